//! The view of `simulate`.

use crate::report::sheet::{
    Block, Cell, Detail, Fact, Table, Tabulate, Tone, columns, failed, titled,
};
use crate::study::{Estimate, SimulatedStation, Simulation};

/// The names of the packet counts in CSV, in the order of `Measures::labelled`.
const MEASURE_KEYS: [&str; 4] = ["waiting_at_start", "waiting_at_end", "served", "lost"];

impl Tabulate for Simulation {
    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        if self.stations.is_empty() {
            return vec![Block::Facts(failed(&self.failures).collect())];
        }
        let (shown, note) = detail.shown(self.stations.len(), "stations");
        let titles = [
            "station",
            "wavelength",
            "window",
            "type",
            "per cycle",
            "simulated",
            "± 95%",
            "formula",
            "",
        ];
        let rows =
            quantities(self, &self.stations[..shown]).map(|quantity| quantity.row(self.assigns));
        let mut blocks = titled(&self.title);
        blocks.push(Block::Table(Table::new(columns(&titles), rows)));
        blocks.extend(note);
        blocks.push(Block::Facts(facts(self)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let titles = [
            "station",
            "window",
            "type",
            "measure",
            "mean",
            "half_width",
            "formula",
        ];
        let rows = quantities(self, &self.stations).map(Quantity::record);
        let table = Table::new(columns(&titles), rows);
        if !self.assigns {
            return table;
        }
        let wavelength = |own: &SimulatedStation| own.wavelength.unwrap_or(0) as f64;
        let each =
            quantities(self, &self.stations).map(|quantity| quantity.station.map(wavelength));
        table.and_column("wavelength", each.collect::<Vec<_>>().into_iter())
    }
}

/// An estimate, and what it is of.
struct Quantity<'a> {
    station: Option<&'a SimulatedStation>,
    packet_type: Option<usize>,
    /// Its name for a reader.
    label: &'static str,
    /// Its name for a program.
    key: &'static str,
    estimate: Estimate,
}

impl Quantity<'_> {
    fn total(label: &'static str, key: &'static str, estimate: Estimate) -> Self {
        Self {
            station: None,
            packet_type: None,
            label,
            key,
            estimate,
        }
    }

    fn row(self, shows_wavelength: bool) -> Vec<Cell> {
        let mut cells = self.cells(self.label);
        let wavelength =
            |own: &SimulatedStation| own.wavelength.map_or(Cell::text("skipped"), Cell::count);
        let station = self.station.filter(|_| shows_wavelength);
        cells.insert(1, station.map_or(Cell::Empty, wavelength));
        if !self.estimate.covers() {
            cells.push(Cell::Text("outside".into(), Tone::Doubtful));
        }
        cells
    }

    fn record(self) -> Vec<Cell> {
        self.cells(self.key)
    }

    fn cells(&self, name: &str) -> Vec<Cell> {
        vec![
            self.station
                .map_or(Cell::Empty, |own| Cell::text(&own.name)),
            Cell::number(self.station.map(|own| own.window)),
            self.packet_type.map_or(Cell::Empty, Cell::count),
            Cell::text(name),
            Cell::Number(self.estimate.mean),
            Cell::Rough(self.estimate.half_width),
            Cell::Number(self.estimate.formula),
        ]
    }
}

/// Those of the listed stations, then the totals.
fn quantities<'a>(
    simulation: &Simulation,
    listed: &'a [SimulatedStation],
) -> impl Iterator<Item = Quantity<'a>> {
    listed.iter().flat_map(station_quantities).chain([
        Quantity::total("total revenue", "revenue", simulation.revenue),
        Quantity::total("net revenue", "net_revenue", simulation.net_revenue),
    ])
}

fn station_quantities(station: &SimulatedStation) -> Vec<Quantity<'_>> {
    let quantity = |packet_type, label, key, estimate| Quantity {
        station: Some(station),
        packet_type,
        label,
        key,
        estimate,
    };
    let mut quantities = Vec::new();
    for (measures, number) in station.types.iter().zip(1..) {
        for ((symbol, &estimate), key) in measures.labelled().into_iter().zip(MEASURE_KEYS) {
            quantities.push(quantity(Some(number), symbol, key, estimate));
        }
        if let Some(estimate) = measures.overflow {
            quantities.push(quantity(Some(number), "overflow", "overflow", estimate));
        }
    }
    quantities.push(quantity(None, "revenue", "revenue", station.revenue));
    quantities
}

fn facts(simulation: &Simulation) -> Vec<Fact> {
    let cycles = format!(
        "{} after a warm-up of {}, from seed {}",
        simulation.cycles, simulation.warm_up, simulation.seed
    );
    let all = || quantities(simulation, &simulation.stations);
    let covered = all().filter(|quantity| quantity.estimate.covers()).count();
    let coverage = format!(
        "{covered} of {} intervals hold the formula's value; expect 19 in 20",
        all().count()
    );
    let mut facts = vec![
        Fact::plain("cycles", cycles),
        Fact::plain("coverage", coverage),
    ];
    facts.extend(failed(&simulation.failures));
    facts
}
