//! Families of counts.

mod binomial;
mod count;
mod hypergeometric;
mod negative_binomial;
mod poisson;

pub use binomial::Binomial;
pub use hypergeometric::Hypergeometric;
pub use negative_binomial::NegativeBinomial;
pub use poisson::Poisson;
