//! Resolves the names that one entry's formulas use, and orders its definitions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::packet_types::gain_formula;
use crate::error::{Error, ErrorKind, Place, Result, did_you_mean, near_miss};
use crate::expr::{Binary, Id, Node, function_names, latex_name};
use crate::limits;
use crate::model::{KEYS, Model, Span, Station, name_meant_by, type_key_for_symbol};
use crate::problem::paper;
use crate::problem::scope::{Origin, Reference, Resolved, Scope};

/// A circle of more names than this is shown by its two ends.
const LONGEST_CIRCLE_SHOWN: usize = 12;
/// The names shown at each of those ends.
const CIRCLE_END: usize = 5;
/// An unknown name is tried as a product whose first factor has up to this many letters, so that a huge
/// name costs little.
const LONGEST_FACTOR: usize = 40;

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
    // Before the gain that is made of them, so that a mistake is shown where it was typed.
    for (k, field) in model.type_formulas_of(entry).iter().enumerate() {
        resolver.require_unnamed(&field.definition.key, Origin::TypeField(k))?;
    }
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
    for origin in [
        Origin::Weight,
        Origin::Skip,
        Origin::ServiceRate,
        Origin::Buffer,
    ] {
        if let Some(definition) = origin.definition(model, entry) {
            resolver.require_unnamed(&definition.key, origin)?;
        }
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
    if model.top.minimizes() {
        given.insert("revenue", Origin::Minimize);
    }
    given
}

impl Resolved {
    /// The first name in the formula that is still to be resolved.
    fn next_name(&self) -> Option<Arc<str>> {
        let names = &self.formula.as_ref()?.expr.names;
        names.get(self.references.len()).cloned()
    }

    fn find_node(&self, node: Node) -> Option<Id> {
        self.formula.as_ref()?.expr.graph.find(node)
    }

    fn place_of_next_name(&self, model: &Model, entry: &Station) -> Option<Place> {
        let node = self.find_node(Node::Name(self.references.len() as u32));
        self.place(model, entry, node)
    }
}

/// A depth-first search through the names that definitions use.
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
        self.scope
            .get(key)
            .map_or(Ok(()), |definition| self.check_free_of_window(definition))
    }

    fn check_free_of_window(&self, definition: &Resolved) -> Result<()> {
        if !definition.varies {
            return Ok(());
        }
        let key = &*definition.name;
        let window = definition.find_node(Node::Window);
        let hint = (key == "gain").then(|| "put what depends on V in `p`, `q` or `revenue`".into());
        Err(
            Error::value(format!("`{key}` may not depend on the window V"))
                .at(definition.place(self.model, self.entry, window))
                .maybe_hint(hint),
        )
    }

    /// Refuses a `gammainc` whose shape depends on the window. All names of `definition` are resolved.
    fn check_shapes(&self, definition: &Resolved) -> Result<()> {
        let Some(formula) = definition.formula.as_ref().filter(|_| definition.varies) else {
            return Ok(());
        };
        let name_varies = |k: u32| match definition.references[k as usize] {
            Some(Reference::Defined(used)) => self.scope.definitions[used].varies,
            _ => false,
        };
        let mut varies = Vec::new();
        for (&node, id) in formula.expr.graph.nodes().iter().zip(0..) {
            varies.push(match node {
                Node::Window => true,
                Node::Name(k) => name_varies(k),
                Node::Binary(Binary::Gamma(_), [shape, _]) if varies[shape as usize] => {
                    let message = "the shape of `gammainc` may not depend on the window V";
                    return Err(Error::value(message)
                        .at(definition.place(self.model, self.entry, Some(id)))
                        .hint("the shape comes first, as in `gammainc(shape, nu*V)`"));
                }
                _ => node.children().iter().any(|&child| varies[child as usize]),
            });
        }
        Ok(())
    }

    /// The definition of `name`, given or built in, with none of its own names resolved yet.
    fn open(&self, name: &str) -> Option<Resolved> {
        let origin = self.given.get(name).copied().unwrap_or(Origin::BuiltIn);
        self.open_from(name, origin)
    }

    fn open_from(&self, name: &str, origin: Origin) -> Option<Resolved> {
        let formula = if origin == Origin::BuiltIn {
            Some(paper::built_in(name)?)
        } else if origin == Origin::Types {
            gain_formula(self.model, self.entry).map(|gain| Arc::new(gain.into()))
        } else {
            let definition = origin.definition(self.model, self.entry);
            definition.and_then(|definition| definition.value.formula().cloned())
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
            list: None,
            lowered: None,
        })
    }

    /// Adds `key`, if it is defined, after everything that it uses.
    fn require(&mut self, key: &str) -> Result<()> {
        let Some(root) = self.open(key).filter(|_| self.scope.find(key).is_none()) else {
            return Ok(());
        };
        self.add(root)
    }

    /// Adds a constant that no formula can name.
    fn require_unnamed(&mut self, key: &str, origin: Origin) -> Result<()> {
        let Some(root) = self.open_from(key, origin) else {
            return Ok(());
        };
        self.add(root)?;
        let added = self.scope.definitions.last();
        added.map_or(Ok(()), |added| self.check_free_of_window(added))
    }

    /// Adds `root` after everything that it uses. The search keeps its own stack, so that a long chain of
    /// definitions cannot overflow the real one.
    fn add(&mut self, root: Resolved) -> Result<()> {
        let can_be_named = root.origin.can_be_named();
        let mut depth_of = FxHashMap::from_iter(can_be_named.then(|| (root.name.clone(), 0)));
        let mut stack = vec![root];
        while let Some(mut top) = stack.pop() {
            let Some(name) = top.next_name() else {
                self.check_shapes(&top)?;
                self.scope.push(top);
                continue;
            };
            if self.refer_if_known(&mut top, &name) {
                stack.push(top);
                continue;
            }
            // What was opened and is not in the scope yet is still on the stack.
            if let Some(&depth) = depth_of.get(&name) {
                return Err(self.circular(&stack[depth..], &top, &name));
            }
            let used = self.open(&name).ok_or_else(|| self.unknown(&top, &name))?;
            stack.push(top);
            depth_of.insert(name, stack.len());
            stack.push(used);
        }
        Ok(())
    }

    /// Resolves the next `name` of `user`, if that is in the scope already or needs no definition.
    fn refer_if_known(&self, user: &mut Resolved, name: &str) -> bool {
        let reference = match name {
            _ if let Some(k) = self.scope.find(name) => {
                user.varies |= self.scope.definitions[k].varies;
                Some(Reference::Defined(k))
            }
            "C" => Some(Reference::Cycle),
            "i" => Some(Reference::Position),
            "pi" | "π" if !self.given.contains_key(name) => None,
            _ => return false,
        };
        user.references.push(reference);
        true
    }

    fn circular(&self, chain: &[Resolved], top: &Resolved, name: &str) -> Error {
        let mut names: Vec<&str> = chain
            .iter()
            .chain([top])
            .map(|definition| &*definition.name)
            .chain([name])
            .collect();
        if names.len() > LONGEST_CIRCLE_SHOWN {
            names.splice(CIRCLE_END..names.len() - CIRCLE_END, ["…"]);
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
            .filter(|key| *key != &*user.name && self.given[key] != Origin::Minimize)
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
            format!(
                "unknown name `{name}` in `{}`",
                self.model.top.typed_key(&user.name)
            ),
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
            .take(LONGEST_FACTOR)
            .map(|(k, _)| name.split_at(k));
        let product = splits
            .into_iter()
            .find(|(a, b)| known.contains(a) && known.contains(b));
        match name {
            "v" => "the window is `V`, in upper case".into(),
            "e" | "E" => format!("write `exp(x)` for `{name}^x`"),
            // A bare `gamma` is more likely the letter.
            _ if name != "gamma" && function_names().any(|function| function == name) => {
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
