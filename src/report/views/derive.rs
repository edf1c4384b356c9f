//! The view of `derive`.

use crate::report::sheet::{Block, Cell, Detail, Table, Tabulate, columns, stations, titled};
use crate::study::{Derivation, DerivedFormula, StationFormulas};

impl Tabulate for Derivation {
    fn holds(&self) -> bool {
        true
    }

    fn sheet(&self, _: Detail) -> Vec<Block<'_>> {
        let mut blocks = titled(&self.title);
        for family in &self.families {
            if self.families.len() > 1 {
                let heading = format!("For {}", stations(&family.stations));
                blocks.push(Block::Heading(heading));
            }
            blocks.push(Block::Formulas(main_formulas(family)));
            if !family.parts.is_empty() {
                blocks.push(Block::Note("where".into()));
                blocks.push(Block::Formulas(family.parts.iter().collect()));
            }
        }
        blocks.extend(self.note.clone().map(Block::Note));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let rows = self.families.iter().flat_map(|family| {
            let formulas = main_formulas(family).into_iter().chain(&family.parts);
            formulas.map(|formula| record(family, formula))
        });
        Table::new(columns(&["stations", "name", "text", "latex"]), rows)
    }
}

fn main_formulas(family: &StationFormulas) -> Vec<&DerivedFormula> {
    match &family.cost {
        Some(cost) => vec![&cost.value, &cost.slope, &cost.curvature],
        None => vec![&family.revenue, &family.slope, &family.curvature],
    }
}

fn record(family: &StationFormulas, formula: &DerivedFormula) -> Vec<Cell> {
    vec![
        Cell::text(stations(&family.stations)),
        Cell::text(&formula.name),
        Cell::text(&formula.text),
        Cell::text(&formula.latex),
    ]
}
