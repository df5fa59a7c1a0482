//! The truncated and censored families that have names of their own.

use crate::family::{Arguments, Built, shared};
use crate::{
    Censored, Distribution, Error, Family, Inflated, Logistic, Normal, Parameter, Student,
    Truncated, error,
};

const LOCATION: Parameter =
    Parameter::optional("location", 0.0, "location before the bounds apply");
const SCALE: Parameter = Parameter::optional("scale", 1.0, "scale before the bounds apply");
const LOWER: Parameter = Parameter::optional("lower", f64::NEG_INFINITY, "lower bound");
const UPPER: Parameter = Parameter::optional("upper", f64::INFINITY, "upper bound");

const TRUNCATED: &[Parameter] = &[
    LOCATION,
    SCALE,
    LOWER,
    UPPER,
    Parameter::LOWER_MASS,
    Parameter::UPPER_MASS,
];
const CENSORED: &[Parameter] = &[LOCATION, SCALE, LOWER, UPPER];

pub(crate) const TRUNCATED_NORMAL: Family = Family {
    name: "truncated-normal",
    about: "a normal, given that it lies between the bounds",
    parameters: TRUNCATED,
    construct: |given| truncated(normal(given)?, given),
};

pub(crate) const TRUNCATED_LOGISTIC: Family = Family {
    name: "truncated-logistic",
    about: "a logistic, given that it lies between the bounds",
    parameters: TRUNCATED,
    construct: |given| truncated(logistic(given)?, given),
};

pub(crate) const TRUNCATED_STUDENT: Family = Family {
    name: "truncated-student",
    about: "a Student, given that it lies between the bounds",
    parameters: &[
        Student::DF,
        LOCATION,
        SCALE,
        LOWER,
        UPPER,
        Parameter::LOWER_MASS,
        Parameter::UPPER_MASS,
    ],
    construct: |given| truncated(student(given)?, given),
};

pub(crate) const CENSORED_NORMAL: Family = Family {
    name: "censored-normal",
    about: "a normal, clamped to the bounds",
    parameters: CENSORED,
    construct: |given| censored(normal(given)?, given),
};

pub(crate) const CENSORED_LOGISTIC: Family = Family {
    name: "censored-logistic",
    about: "a logistic, clamped to the bounds",
    parameters: CENSORED,
    construct: |given| censored(logistic(given)?, given),
};

pub(crate) const CENSORED_STUDENT: Family = Family {
    name: "censored-student",
    about: "a Student, clamped to the bounds",
    parameters: &[Student::DF, LOCATION, SCALE, LOWER, UPPER],
    construct: |given| censored(student(given)?, given),
};

fn normal(given: &Arguments) -> Result<Normal, Error> {
    // Checked here, so that an error names the parameter as the user wrote it.
    Normal::new(
        error::finite("location", given.get("location")?)?,
        error::non_negative("scale", given.get("scale")?)?,
    )
}

fn logistic(given: &Arguments) -> Result<Logistic, Error> {
    Logistic::new(given.get("location")?, given.get("scale")?)
}

fn student(given: &Arguments) -> Result<Student, Error> {
    let [df, location, scale] = given.leading()?;
    Student::new(df, location, scale)
}

fn truncated(inner: impl Distribution + 'static, given: &Arguments) -> Built {
    let truncated = Truncated::new(inner, given.get("lower")?, given.get("upper")?)?;
    Inflated::shared_if_needed(truncated, given.get("lmass")?, given.get("umass")?)
}

fn censored(inner: impl Distribution + 'static, given: &Arguments) -> Built {
    let (lower, upper) = (given.get("lower")?, given.get("upper")?);
    shared(Censored::new(inner, lower, upper)?)
}
