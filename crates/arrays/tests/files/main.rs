//! Files as users bring them, read through the public interface.

mod array_files;
mod damage;
mod layers;
mod matching;
mod missing;
mod places;
mod support;
mod tables;
mod times;
