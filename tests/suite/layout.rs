//! The source follows the architecture page, and no files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::common::files;

/// A module's path from the crate's root, such as `["solve", "global", "tree"]`.
type Module = Vec<String>;

/// Each source file's module, with the modules whose files it imports from.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let sources = files("src", "rs")
        .into_iter()
        .filter(|path| !path.starts_with("src/python"))
        .filter(|path| {
            !["lib.rs", "main.rs", "tests.rs"]
                .iter()
                .any(|name| path.ends_with(name))
        });
    let texts: BTreeMap<Module, String> = sources
        .map(|path| (module_of(&path), std::fs::read_to_string(path).unwrap()))
        .collect();
    let imports_of = |(module, text): (&Module, &String)| {
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let used = paths_in(code)
            .into_iter()
            .filter_map(|path| resolve(module, &path, &texts))
            .filter(|used| used != module);
        (module.clone(), used.collect())
    };
    texts.iter().map(imports_of).collect()
}

fn module_of(path: &Path) -> Module {
    let path = path.with_extension("");
    let parts = path.iter().skip(1).map(|part| part.to_str().unwrap());
    parts
        .filter(|part| *part != "mod")
        .map(String::from)
        .collect()
}

/// Every path with a `::` in it, outside comments, with the groups in braces written out.
fn paths_in(code: &str) -> Vec<Vec<String>> {
    let lines = code.lines().map(|line| line.split("//").next().unwrap());
    // A visibility names a module without importing from it.
    let code = lines
        .collect::<Vec<_>>()
        .join(" ")
        .replace("pub(in crate::", "pub(in ");
    let mut spaced = code.replace("::", " ~ ");
    for mark in "{}(),;<>&[].!|=".chars() {
        spaced = spaced.replace(mark, &format!(" {mark} "));
    }
    let mut paths = Vec::new();
    let mut prefixes: Vec<Vec<String>> = Vec::new();
    let mut path: Vec<String> = Vec::new();
    let mut is_continued = false;
    for token in spaced.split_whitespace() {
        match token {
            "~" => {}
            "{" if is_continued => prefixes.push(path.clone()),
            _ if is_continued => path.push(token.into()),
            _ => {
                paths.extend((path.len() > 1).then_some(path));
                if token == "}" {
                    prefixes.pop();
                }
                path = prefixes.last().cloned().unwrap_or_default();
                path.push(token.into());
            }
        }
        is_continued = token == "~";
    }
    paths.retain(|path| !["}", ","].contains(&path.last().unwrap().as_str()));
    paths
}

/// The innermost source file that `path` names, seen from the module `from`.
fn resolve(from: &Module, path: &[String], known: &BTreeMap<Module, String>) -> Option<Module> {
    let mut module = from.clone();
    for (k, part) in path.iter().enumerate() {
        match part.as_str() {
            "crate" => module.clear(),
            "super" => module.truncate(module.len() - 1),
            "self" => {}
            _ => {
                module.push(part.clone());
                if !known.contains_key(&module) {
                    module.pop();
                    return (k > 0 && !module.is_empty()).then_some(module);
                }
            }
        }
    }
    Some(module)
}

#[test]
fn a_module_uses_only_those_above_it_on_the_architecture_page() {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let mut sections = page.split("\n## ");
    let table = sections.find(|text| text.starts_with("Modules")).unwrap();
    let order: Vec<&str> = table
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .collect();
    let rank = |module: &Module| {
        let rank = order.iter().position(|name| *name == module[0]);
        rank.unwrap_or_else(|| panic!("{} is not on the page", module[0]))
    };
    let imports = imports();
    for (module, used) in &imports {
        for used in used {
            assert!(rank(used) <= rank(module), "{module:?} uses {used:?}");
        }
    }
    let ranks: BTreeSet<usize> = imports.keys().map(rank).collect();
    assert_eq!(ranks.len(), order.len(), "a listed module does not exist");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = imports();
    let edges: usize = imports.values().map(BTreeSet::len).sum();
    assert!(edges > 3 * imports.len(), "only {edges} imports were found");
    let leads_to = |from: &Module, to: &Module| {
        let mut seen = BTreeSet::new();
        let mut pending = vec![from];
        while let Some(module) = pending.pop() {
            pending.extend(imports[module].iter().filter(|next| seen.insert(*next)));
        }
        seen.contains(to)
    };
    let mut on_circles = Vec::new();
    for (module, used) in &imports {
        for used in used.iter().filter(|used| leads_to(used, module)) {
            on_circles.push(format!("{} imports {}", module.join("::"), used.join("::")));
        }
    }
    assert!(on_circles.is_empty(), "{}", on_circles.join("\n"));
}

#[test]
fn the_command_uses_only_the_public_api() {
    for (module, used) in imports().iter().filter(|(module, _)| module[0] == "cli") {
        assert!(
            used.iter().all(|used| used[0] == "cli"),
            "{module:?} uses {used:?}"
        );
    }
}
