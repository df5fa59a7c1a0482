//! Figures and an HTML report from the tables of a study.
