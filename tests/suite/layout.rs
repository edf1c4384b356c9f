//! The source follows the architecture page.

use crate::common::files;

#[test]
fn a_module_uses_only_those_above_it_on_the_architecture_page() {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let section = page
        .split("\n## ")
        .find(|section| section.starts_with("Modules"))
        .unwrap();
    let order: Vec<&str> = section
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .collect();
    let mut seen = std::collections::BTreeSet::new();
    for path in files("src", "rs")
        .into_iter()
        .filter(|path| !path.ends_with("lib.rs") && !path.ends_with("tests.rs"))
    {
        let module = path
            .iter()
            .nth(1)
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".rs");
        let own = order
            .iter()
            .position(|name| *name == module)
            .unwrap_or_else(|| panic!("{module} is not on the page"));
        seen.insert(own);
        // The command is a crate of its own, and can reach only the public API.
        let text = if module == "cli" {
            String::new()
        } else {
            std::fs::read_to_string(&path).unwrap()
        };
        for used in text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .flat_map(|line| line.split("crate::").skip(1))
        {
            let used = used.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            assert!(
                order[..=own].contains(&used),
                "{} uses `{used}`",
                path.display()
            );
        }
    }
    assert_eq!(
        seen.len(),
        order.len(),
        "the page lists a module that does not exist"
    );
}
