//! The report of `derive`.

use crate::report::sheet::{Block, Cell, Table, Tabulate, View, columns, stations};
use crate::study::Derivation;

impl Tabulate for Derivation {
    fn holds(&self) -> bool {
        true
    }

    fn sheet(&self, _: View) -> Vec<Block<'_>> {
        let mut blocks = Vec::from_iter(self.title.clone().map(Block::Heading));
        for family in &self.families {
            blocks.extend(
                (self.families.len() > 1)
                    .then(|| Block::Heading(format!("For {}", stations(&family.stations)))),
            );
            blocks.push(Block::Formulas(vec![
                &family.revenue,
                &family.slope,
                &family.curvature,
            ]));
            if !family.parts.is_empty() {
                blocks.extend([
                    Block::Note("where".into()),
                    Block::Formulas(family.parts.iter().collect()),
                ]);
            }
        }
        blocks
    }

    fn records(&self) -> Table<'_> {
        let rows = self.families.iter().flat_map(|family| {
            let formulas = [&family.revenue, &family.slope, &family.curvature]
                .into_iter()
                .chain(&family.parts);
            formulas.map(|formula| {
                [
                    &stations(&family.stations),
                    &formula.name,
                    &formula.text,
                    &formula.latex,
                ]
                .map(Cell::text)
                .into()
            })
        });
        Table::new(columns(&["stations", "name", "text", "latex"]), rows)
    }
}
