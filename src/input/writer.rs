//! Writes a model as a model file.

use crate::expr::{Node, Unary};
use crate::model::{
    Assignment, Case, Definition, Figure, Model, PacketType, Station, Time, TypeFormula, Value,
};
use crate::number::shortest;

impl Model {
    /// The text of a model file that reads back as this model, with every change made and the stations of any table
    /// written out. Comments are not kept. A model with very many stations is past the limit on a file's size.
    pub fn to_toml(&self) -> String {
        let mut file = File::default();
        file.top(self);
        let defaults = &self.defaults;
        if defaults.name.is_some()
            || defaults.count.is_some()
            || defaults.types.is_some()
            || !defaults.definitions.is_empty()
        {
            file.heading("[defaults]");
            file.station(defaults, defaults.name.as_deref(), defaults.count);
        }
        for (first, entry) in self.placed_entries() {
            if entry.numbered_from.is_none() {
                file.heading("[[station]]");
                file.station(entry, entry.name.as_deref(), entry.count);
                continue;
            }
            // A part of an entry that was split has names that do not start from 1, so each is written out.
            for index in first..first + self.count_of(entry) {
                file.heading("[[station]]");
                file.station(
                    entry,
                    Some(&self.station_name(entry, first, index)),
                    defaults.count.map(|_| 1),
                );
            }
        }
        self.cases.iter().for_each(|case| file.case(case));
        file.0
    }
}

#[derive(Default)]
struct File(String);

impl File {
    fn heading(&mut self, heading: &str) {
        self.0 += &format!("\n{heading}\n");
    }

    /// Writes nothing if there is no `value`.
    fn line(&mut self, name: &str, value: impl Into<Option<String>>) {
        if let Some(value) = value.into() {
            self.0 += &format!("{} = {value}\n", key(name));
        }
    }

    fn definition(&mut self, definition: &Definition) {
        self.line(&definition.key, value(&definition.value));
    }

    fn top(&mut self, model: &Model) {
        let top = &model.top;
        let (Time::Cycle(time) | Time::Budget(time)) = model.time;
        self.line("title", model.title.as_deref().map(quoted));
        self.line(model.time.key(), number(time));
        self.line(
            "minimize",
            top.negated_cost
                .as_ref()
                .map(|negated| cost(&negated.value)),
        );
        self.line("idle", top.idle.map(|idle| idle.value.to_string()));
        self.line("slot", top.slot.map(|slot| number(slot.value)));
        self.line(
            "wavelengths",
            top.wavelengths.map(|count| number(count.value)),
        );
        self.line("dedicated", top.dedicated.then(|| "true".to_string()));
        for definition in [&top.skip, &top.weight, &top.service_rate, &top.buffer]
            .into_iter()
            .flatten()
        {
            match (&*definition.key, definition.value.number()) {
                ("skip", Some(1.0)) => self.line("skip", "true".to_string()),
                _ => self.definition(definition),
            }
        }
    }

    fn station(&mut self, station: &Station, name: Option<&str>, count: Option<usize>) {
        self.line("name", name.map(quoted));
        self.line("count", count.map(|count| count.to_string()));
        station
            .definitions
            .iter()
            .for_each(|definition| self.definition(definition));
        let each = |types: &Vec<PacketType>| {
            list(
                types
                    .iter()
                    .enumerate()
                    .map(|(k, packets)| packet_type(k, packets, &station.type_formulas)),
            )
        };
        self.line("types", station.types.as_ref().map(each));
    }

    fn case(&mut self, case: &Case) {
        let settings = case.set.iter().map(|set| (&*set.name, setting(set)));
        let wavelengths = |assign: &Vec<Option<usize>>| {
            list(
                assign
                    .iter()
                    .map(|wavelength| wavelength.unwrap_or(0).to_string()),
            )
        };
        self.heading("[[case]]");
        self.line("name", quoted(&case.name));
        self.line(
            "set",
            (!case.set.is_empty()).then(|| inline_table(settings)),
        );
        self.line("assign", case.assign.as_ref().map(wavelengths));
        self.line(
            "windows",
            (!case.windows.is_empty()).then(|| list(case.windows.iter().map(figure))),
        );
        self.line("revenue", case.revenue.as_ref().map(figure));
        self.line("cost", case.cost.as_ref().map(figure));
        self.line("tolerance", case.tolerance.map(number));
        self.line("note", case.note.as_deref().map(quoted));
    }
}

fn packet_type(index: usize, packets: &PacketType, formulas: &[TypeFormula]) -> String {
    let numbers = [packets.rate, packets.profit, packets.penalty];
    let field = |(name, own): (&'static str, f64)| {
        let formula = formulas
            .iter()
            .find(|field| field.packet_type == index && &*field.definition.key == name);
        (
            name,
            formula.map_or(number(own), |field| value(&field.definition.value)),
        )
    };
    inline_table(PacketType::FIELDS.into_iter().zip(numbers).map(field))
}

fn setting(assignment: &Assignment) -> String {
    let mut values = assignment.values.iter().map(|given| value(&given.value));
    if assignment.each {
        list(values)
    } else {
        values.next().unwrap_or_default()
    }
}

/// As it was typed, since its decimal places say how closely it must match.
fn figure(figure: &Figure) -> String {
    quoted(&figure.text)
}

fn value(value: &Value) -> String {
    match value {
        Value::Number(x) => number(*x),
        Value::Formula(formula) if value.is_list() => formula.expr.to_string(),
        Value::Formula(formula) if formula.text.is_empty() => quoted(&formula.expr.to_string()),
        Value::Formula(formula) => quoted(formula.text.trim()),
    }
}

/// A cost is held with its sign turned, but with the text that was typed.
fn cost(negated: &Value) -> String {
    match negated {
        Value::Number(x) => number(-x),
        Value::Formula(formula) if formula.text.is_empty() => {
            let mut cost = formula.expr.clone();
            if let Node::Unary(Unary::Neg, typed) = cost.graph.node(cost.root) {
                cost.root = typed;
            }
            quoted(&cost.to_string())
        }
        typed => value(typed),
    }
}

fn number(x: f64) -> String {
    if x.is_nan() {
        "nan".into()
    } else {
        shortest(x)
    }
}

/// JSON's escapes are TOML's too, but it leaves the delete character as it is.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\u{7f}', "\\u007f")
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_bare { name.into() } else { quoted(name) }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn inline_table<'a>(pairs: impl Iterator<Item = (&'a str, String)>) -> String {
    let pairs: Vec<String> = pairs
        .map(|(name, value)| format!("{} = {value}", key(name)))
        .collect();
    format!("{{ {} }}", pairs.join(", "))
}
