//! Proper scoring rules, composed with transformations, patches and weighted sums.
