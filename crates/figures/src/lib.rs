//! Journal figures as SVG and PNG.
