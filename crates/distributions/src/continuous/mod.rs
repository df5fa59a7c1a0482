//! Families with a density.

mod beta;
mod exponential;
mod extreme_value;
mod gamma;
mod generalised_pareto;
mod laplace;
mod location_scale;
mod log_laplace;
mod log_logistic;
mod log_normal;
mod log_scale;
mod logistic;
mod normal;
mod power_moments;
mod skew_normal;
mod standard_student;
mod student;
mod two_piece;
mod two_piece_exponential;
mod two_piece_normal;
mod uniform;

pub use beta::Beta;
pub use exponential::Exponential;
pub use extreme_value::GeneralisedExtremeValue;
pub use gamma::Gamma;
pub use generalised_pareto::GeneralisedPareto;
pub use laplace::Laplace;
pub use log_laplace::LogLaplace;
pub use log_logistic::LogLogistic;
pub use log_normal::LogNormal;
pub use logistic::Logistic;
pub use normal::Normal;

pub use skew_normal::SkewNormal;
pub use student::Student;
pub use two_piece_exponential::TwoPieceExponential;
pub use two_piece_normal::TwoPieceNormal;
pub use uniform::Uniform;

/// Moments that come out of one calculation; `None` where one does not exist.
struct Moments {
    mean: Option<f64>,
    variance: Option<f64>,
    skewness: Option<f64>,
}
