//! The names of the functions, and what to say of a name that is none.

use std::ops::Range;

use crate::error::{Error, ErrorKind, did_you_mean};
use crate::expr::lex::Fault;
use crate::expr::op::FUNCTIONS;

pub(super) const OF_TWO_ARGUMENTS: [&str; 2] = ["pow", "gammainc"];

pub(crate) fn function_names<'a>() -> impl Iterator<Item = &'a str> {
    FUNCTIONS
        .iter()
        .map(|f| f.name)
        .chain(OF_TWO_ARGUMENTS)
        .chain(["min", "max", "if", "sum", "interp", "interp_slope"])
}

/// Functions of other tools. They are no slips of the finger, however close `asin` is to `sin`.
const ABSENT_FUNCTIONS: [&str; 20] = [
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan2",
    "atanh",
    "cbrt",
    "cot",
    "coth",
    "erfi",
    "erfinv",
    "exp10",
    "exp2",
    "gammaincinv",
    "erfcx",
    "digamma",
    "logit",
    "mean",
    "sign",
    "sinc",
];

pub(super) fn unknown_function(name: &str, span: Range<usize>, is_defined: bool) -> Fault {
    let hint = if is_defined || ["V", "C", "i", "pi", "π"].contains(&name) {
        format!("`{name}` takes no arguments: write just `{name}`, or `{name}*(…)` to multiply")
    } else {
        function_hint(name)
    };
    let error = Error::new(ErrorKind::Name, format!("unknown function `{name}`")).hint(hint);
    Fault { error, span }
}

/// How to write what `name` does elsewhere; or else the nearest function, or the list of them.
fn function_hint(name: &str) -> String {
    let list = || {
        format!(
            "the functions are {}",
            function_names().collect::<Vec<_>>().join(", ")
        )
    };
    match name.to_lowercase().as_str() {
        "power" => "write `x^y`".into(),
        "ifelse" | "where" | "piecewise" | "heaviside" => "write `if(a < b, x, y)`".into(),
        "expit" | "sigmoid" => "write `logistic(x)`".into(),
        "arctan" => "write `atan(x)`".into(),
        "pnorm" | "ndtr" => "write `normcdf(x)`".into(),
        "gammaln" | "loggamma" => "write `lgamma(x)`".into(),
        "gammaincc" => "write `1 - gammainc(a, x)`".into(),
        "tan" => "write `sin(x)/cos(x)`".into(),
        "sinh" => "write `(exp(x) - exp(-x))/2`".into(),
        "cosh" => "write `(exp(x) + exp(-x))/2`".into(),
        "minimum" => "did you mean `min`?".into(),
        "maximum" => "did you mean `max`?".into(),
        absent if ABSENT_FUNCTIONS.contains(&absent) => list(),
        _ => did_you_mean(name, function_names()).unwrap_or_else(list),
    }
}
