//! Resolves the names that one entry's formulas use, and orders its definitions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Place, Result, did_you_mean, near_miss};
use crate::expr::{Id, Node, function_names, latex_name};
use crate::limits;
use crate::model::{KEYS, Model, Span, Station, name_meant_by, type_key_for_symbol};
use crate::problem::paper;
use crate::problem::scope::{Origin, Reference, Resolved, Scope};

/// The definitions that the keys of `entry` need.
pub(super) fn resolve(model: &Model, entry: &Station) -> Result<Scope> {
    if model.defaults.definitions.len() + entry.definitions.len() > limits::DEFINITIONS {
        let error = Error::limit("definitions for one station", limits::DEFINITIONS);
        return Err(error.at(model.place(entry.span)));
    }
    let mut resolver = Resolver {
        model,
        entry,
        given: given_names(model, entry),
        scope: Scope::default(),
    };
    for key in ["switchover", "min_window", "max_window", "gain", "revenue"] {
        resolver.require(key)?;
    }
    if resolver.needs_probability("p") && resolver.needs_probability("q") {
        for key in ["p", "q", "r"] {
            resolver.require(key)?;
        }
    }
    for key in ["switchover", "gain", "min_window", "max_window"] {
        resolver.check_constant(key)?;
    }
    Ok(resolver.scope)
}

/// Where each name is defined. The entry's own definitions hide the defaults.
fn given_names<'a>(model: &'a Model, entry: &'a Station) -> FxHashMap<&'a str, Origin> {
    let mut given = FxHashMap::default();
    for (k, definition) in model.defaults.definitions.iter().enumerate() {
        given.insert(&*definition.key, Origin::Default(k));
    }
    for (k, definition) in entry.definitions.iter().enumerate() {
        given.insert(&*definition.key, Origin::Own(k));
    }
    if model.types_of(entry).is_some() {
        given.insert("gain", Origin::Types);
    }
    given
}

impl Resolved {
    fn find_node(&self, node: Node) -> Option<Id> {
        self.formula.as_ref()?.expr.graph.find(node)
    }

    /// The place of the first name in the formula that is still to be resolved.
    fn place_of_next_name(&self, model: &Model, entry: &Station) -> Option<Place> {
        let node = self.find_node(Node::Name(self.references.len() as u32));
        self.place(model, entry, node)
    }
}

struct Resolver<'a> {
    model: &'a Model,
    entry: &'a Station,
    given: FxHashMap<&'a str, Origin>,
    scope: Scope,
}

impl Resolver<'_> {
    /// Whether a formula uses `key`, or it is given and there are packets to count with it.
    fn needs_probability(&self, key: &str) -> bool {
        let has_packets =
            self.model.types_of(self.entry).is_some() || !self.given.contains_key("revenue");
        self.scope.find(key).is_some() || (self.given.contains_key(key) && has_packets)
    }

    fn check_constant(&self, key: &str) -> Result<()> {
        let Some(definition) = self.scope.get(key).filter(|definition| definition.varies) else {
            return Ok(());
        };
        let window = definition.find_node(Node::Window);
        let hint = (key == "gain").then(|| "put what depends on V in `p`, `q` or `revenue`".into());
        Err(
            Error::value(format!("`{key}` may not depend on the window V"))
                .at(definition.place(self.model, self.entry, window))
                .maybe_hint(hint),
        )
    }

    fn open(&self, name: &str) -> Option<Resolved> {
        let (origin, formula) = match self.given.get(name) {
            Some(&origin) => (
                origin,
                origin
                    .definition(self.model, self.entry)
                    .and_then(|d| d.value.formula().cloned()),
            ),
            None => (Origin::BuiltIn, Some(paper::built_in(name)?)),
        };
        let varies = formula
            .as_ref()
            .is_some_and(|formula| formula.expr.graph.varies(formula.expr.root));
        Some(Resolved {
            name: name.into(),
            origin,
            formula,
            references: Vec::new(),
            varies,
        })
    }

    /// Adds `key`, if it is defined, after everything that it uses. The search keeps its own stack.
    fn require(&mut self, key: &str) -> Result<()> {
        let mut stack = Vec::from_iter(self.open(key).filter(|_| self.scope.find(key).is_none()));
        let mut depth_of: FxHashMap<Arc<str>, usize> =
            stack.iter().map(|top| (top.name.clone(), 0)).collect();
        while let Some(mut top) = stack.pop() {
            let next = top
                .formula
                .as_ref()
                .and_then(|formula| formula.expr.names.get(top.references.len()))
                .cloned();
            let Some(name) = next else {
                self.scope
                    .index
                    .insert(top.name.clone(), self.scope.definitions.len());
                self.scope.definitions.push(top);
                continue;
            };
            let mut opened = None;
            match (&*name, self.scope.find(&name)) {
                (_, Some(k)) => {
                    top.varies |= self.scope.definitions[k].varies;
                    top.references.push(Some(Reference::Defined(k)));
                }
                ("C", _) => top.references.push(Some(Reference::Cycle)),
                ("i", _) => top.references.push(Some(Reference::Position)),
                ("pi" | "π", _) if !self.given.contains_key(&*name) => top.references.push(None),
                _ if let Some(&depth) = depth_of.get(&name) => {
                    return Err(self.circular(&stack[depth..], &top, &name));
                }
                _ => opened = Some(self.open(&name).ok_or_else(|| self.unknown(&top, &name))?),
            }
            stack.push(top);
            if let Some(opened) = opened {
                depth_of.insert(name, stack.len());
                stack.push(opened);
            }
        }
        Ok(())
    }

    fn circular(&self, chain: &[Resolved], top: &Resolved, name: &str) -> Error {
        let mut names: Vec<&str> = chain
            .iter()
            .chain([top])
            .map(|definition| &*definition.name)
            .chain([name])
            .collect();
        if names.len() > 12 {
            names.splice(5..names.len() - 5, ["…"]);
        }
        let typed = [top]
            .into_iter()
            .chain(chain)
            .find(|d| d.origin != Origin::BuiltIn)
            .unwrap_or(top);
        Error::new(
            ErrorKind::Name,
            format!("`{name}` is defined through itself: {}", names.join(" → ")),
        )
        .at(typed.place_of_next_name(self.model, self.entry))
    }

    fn unknown(&self, user: &Resolved, name: &str) -> Error {
        let mut given: Vec<&str> = self
            .given
            .keys()
            .copied()
            .filter(|key| *key != &*user.name)
            .collect();
        given.sort_unstable();
        if user.origin == Origin::BuiltIn {
            let span = if self.entry.span == Span::default() {
                self.model.defaults.span
            } else {
                self.entry.span
            };
            let hint = self.missing_key_hint(name, &given);
            return Error::value(format!("`{name}` is missing"))
                .at(self.model.place(span))
                .hint(hint);
        }
        given.extend(["V", "C", "pi"]);
        Error::new(
            ErrorKind::Name,
            format!("unknown name `{name}` in `{}`", user.name),
        )
        .at(user.place_of_next_name(self.model, self.entry))
        .hint(self.unknown_name_hint(name, &given))
    }

    fn missing_key_hint(&self, key: &str, given: &[&str]) -> String {
        if let Some(symbol) = self.other_symbol_for(key, given) {
            return format!("`{symbol}` is not `{key}`, so rename it if that is meant");
        }
        if let Some(similar) = near_miss(
            key,
            given.iter().copied().filter(|name| !KEYS.contains(name)),
        ) {
            return format!("is `{key}` misspelt as `{similar}`?");
        }
        if key != "gain" {
            return format!("give `{key}` here or under [defaults], or a `revenue` formula");
        }
        match given
            .iter()
            .find_map(|symbol| Some((symbol, type_key_for_symbol(symbol)?)))
        {
            Some((symbol, type_key)) => {
                format!(
                    "give `gain` or `types`; the paper's `{symbol}` is a packet type's `{type_key}`"
                )
            }
            None => "give `gain` or `types`, or a `revenue` formula".into(),
        }
    }

    fn unknown_name_hint(&self, name: &str, known: &[&str]) -> String {
        let splits = name
            .char_indices()
            .skip(1)
            .take(40)
            .map(|(k, _)| name.split_at(k));
        let product = splits
            .into_iter()
            .find(|(a, b)| known.contains(a) && known.contains(b));
        match name {
            "v" => "the window is `V`, in upper case".into(),
            "e" | "E" => format!("write `exp(x)` for `{name}^x`"),
            _ if function_names().any(|function| function == name) => {
                format!("a function needs brackets: `{name}(V)`")
            }
            _ if let Some(symbol) = self.other_symbol_for(name, known) => {
                format!("`{symbol}` is not `{name}`, so write one of them in both places")
            }
            _ if let Some(meant) = name_meant_by(name, |other| known.contains(&other)) => {
                format!("did you mean `{meant}`?")
            }
            _ if let Some((a, b)) = product => format!("to multiply, write `{a}*{b}`"),
            _ => did_you_mean(name, known.iter().copied())
                .or_else(|| {
                    // As `nu1`, `nu_1` and `ν₁` are.
                    let typeset_alike = known
                        .iter()
                        .find(|other| latex_name(other) == latex_name(name))?;
                    Some(format!("did you mean `{typeset_alike}`?"))
                })
                .unwrap_or_else(|| format!("define `{name}` for this station or under [defaults]")),
        }
    }

    /// The definition or column that is another way to write `name`, as `Γ` is for `gain`.
    fn other_symbol_for<'s>(&'s self, name: &str, given: &[&'s str]) -> Option<&'s str> {
        let headings = self.model.columns.iter().map(|column| &*column.label);
        let mut symbols = given.iter().copied().chain(headings);
        symbols.find(|symbol| name_meant_by(symbol, |meant| meant == name).is_some())
    }
}
