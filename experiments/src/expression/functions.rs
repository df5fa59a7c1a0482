//! The operators and functions of expressions. Each gives NaN for NaN, so that none hides a fault.

use scores::distributions::special::{normal_cdf, normal_quantile};

#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Of two or more arguments, from the left.
    Fold(fn(f64, f64) -> f64),
    If,
}

use Function::{Binary, Fold, If, Unary};

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("if", If),
    ("exp", Unary(libm::exp)),
    ("log", Unary(libm::log)),
    ("sqrt", Unary(f64::sqrt)),
    ("abs", Unary(f64::abs)),
    ("min", Fold(|a, b| unless_nan(a, b, a.min(b)))),
    ("max", Fold(|a, b| unless_nan(a, b, a.max(b)))),
    ("floor", Unary(f64::floor)),
    ("ceil", Unary(f64::ceil)),
    ("mod", Binary(|a, b| a - b * (a / b).floor())),
    ("sin", Unary(libm::sin)),
    ("cos", Unary(libm::cos)),
    ("tanh", Unary(libm::tanh)),
    ("pnorm", Unary(normal_cdf)),
    ("qnorm", Unary(normal_quantile)),
];

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Loosest,
    Comparison,
    Sum,
    Product,
    Power,
}

pub(super) const NEGATE: Function = Unary(|a| -a);

/// A symbol comes before those that it starts with.
pub(super) const OPERATORS: &[(&str, Binding, Function)] = &[
    (
        "<=",
        Binding::Comparison,
        Binary(|a, b| truth(a, b, a <= b)),
    ),
    (
        ">=",
        Binding::Comparison,
        Binary(|a, b| truth(a, b, a >= b)),
    ),
    (
        "==",
        Binding::Comparison,
        Binary(|a, b| truth(a, b, a == b)),
    ),
    (
        "!=",
        Binding::Comparison,
        Binary(|a, b| truth(a, b, a != b)),
    ),
    ("<", Binding::Comparison, Binary(|a, b| truth(a, b, a < b))),
    (">", Binding::Comparison, Binary(|a, b| truth(a, b, a > b))),
    ("+", Binding::Sum, Binary(|a, b| a + b)),
    ("-", Binding::Sum, Binary(|a, b| a - b)),
    ("*", Binding::Product, Binary(|a, b| a * b)),
    ("/", Binding::Product, Binary(|a, b| a / b)),
    ("^", Binding::Power, Binary(power)),
];

fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        value
    }
}

fn truth(a: f64, b: f64, holds: bool) -> f64 {
    unless_nan(a, b, f64::from(holds))
}

fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        2.0 => base * base,
        _ => unless_nan(base, exponent, libm::pow(base, exponent)),
    }
}

impl Function {
    /// What it takes, unless that is `count` arguments.
    pub(super) fn refuses(self, count: usize) -> Option<&'static str> {
        match (self, count) {
            (Unary(_), 1) | (Binary(_), 2) | (Fold(_), 2..) | (If, 3) => None,
            (Unary(_), _) => Some("one argument"),
            (Binary(_), _) => Some("two arguments"),
            (Fold(_), _) => Some("two or more arguments"),
            (If, _) => Some("three arguments: a condition, a value and another"),
        }
    }
}
