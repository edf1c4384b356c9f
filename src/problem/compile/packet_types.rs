//! The gain of packet types whose fields are formulas.

use crate::expr::Expr;
use crate::model::{Model, Station};

/// Σ rate·(profit + penalty) as a formula, unless every field is a number.
pub(super) fn gain_formula(model: &Model, entry: &Station) -> Option<Expr> {
    let formulas = model.type_formulas_of(entry);
    let types = model.types_of(entry).filter(|_| !formulas.is_empty())?;
    let gains = types.iter().enumerate().map(|(index, packets)| {
        let field = |key: &str, number: f64| {
            let own = formulas
                .iter()
                .find(|field| field.packet_type == index && *field.definition.key == *key);
            let formula = own.and_then(|field| field.definition.value.formula());
            formula.map_or(number.into(), |formula| formula.expr.clone())
        };
        field("rate", packets.rate)
            * (field("profit", packets.profit) + field("penalty", packets.penalty))
    });
    gains.reduce(|sum, gain| sum + gain)
}
