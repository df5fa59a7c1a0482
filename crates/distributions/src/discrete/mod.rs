//! Families of counts.

mod binomial;
mod categorical;
mod count;
mod hypergeometric;
mod negative_binomial;
mod poisson;

pub use binomial::Binomial;
pub use categorical::Categorical;
pub use hypergeometric::Hypergeometric;
pub use negative_binomial::NegativeBinomial;
pub use poisson::Poisson;
