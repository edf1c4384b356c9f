//! Packet types whose fields are formulas.

use pollopt::{Expr, Model, ModelReader, Options, Station};

use crate::common::*;

const PORTS: &str = "cycle = 14\n[defaults]\nswitchover = 2\np = '1 - exp(-V)'\nq = 0.5\n";
const WITH_FORMULAS: &str = "load = 0.8
[[station]]
count = 2
types = [{ rate = 'load', profit = 1.5, penalty = 0.5 }, { rate = 'load/2', profit = 1, penalty = 'i' }]
[[station]]
types = [{ rate = 2, profit = '1/load' }]";

fn with_numbers(load: f64) -> String {
    let station = |position: u32| {
        format!(
            "[[station]]\ntypes = [{{ rate = {load}, profit = 1.5, penalty = 0.5 }}, {{ rate = {}, profit = 1, penalty = {position} }}]\n",
            load / 2.0
        )
    };
    format!(
        "{PORTS}{}{}[[station]]\ntypes = [{{ rate = 2, profit = {} }}]",
        station(1),
        station(2),
        1.0 / load
    )
}

#[test]
fn formulas_give_what_their_numbers_do() {
    let mut model: Model = format!("{PORTS}{WITH_FORMULAS}").parse().unwrap();
    for load in [0.8, 2.5] {
        model.set("load", load).unwrap();
        let found = certified(&model.compile().unwrap());
        let expected = certified(&compile(&with_numbers(load)));
        assert!(found.warnings.is_empty(), "{:?}", found.warnings);
        assert_near(found.revenue, expected.revenue, 1e-12);
        assert_near(
            found.net_revenue.unwrap(),
            expected.net_revenue.unwrap(),
            1e-12,
        );
        assert_near(
            found.stations[1].types[1].served,
            expected.stations[1].types[1].served,
            1e-12,
        );
    }
}

#[test]
fn a_load_can_be_differentiated() {
    let problem = compile(&format!("{PORTS}{WITH_FORMULAS}"));
    let found = pollopt::sensitivity(&problem, &["load"], &Options::default()).unwrap();
    let [below, above] =
        [0.79999, 0.80001].map(|load| certified(&compile(&with_numbers(load))).revenue);
    assert_near(
        found.parameters[0].revenue.unwrap(),
        (above - below) / 2e-5,
        1e-6,
    );
}

#[test]
fn a_table_and_the_builder_take_formulas_too() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("types.csv");
    std::fs::write(
        &table,
        "name,rate,profit\nwest,1,2\neast,load,1\nwest,load,3\n",
    )
    .unwrap();
    let reader = ModelReader::new().stations(&table);
    let read = reader
        .read("model", format!("{PORTS}load = 0.5").as_bytes())
        .unwrap();
    let load = || Expr::name("load");
    let built = Model::with_cycle(14.0)
        .defaults(
            Station::new()
                .switchover(2)
                .p(1.0 - (-Expr::window()).exp())
                .q(0.5)
                .define("load", 0.5),
        )
        .station(
            Station::new()
                .packet_type_with(1, 2, 0)
                .packet_type_with(load(), 3, 0),
        )
        .station(Station::new().packet_type_with(load(), 1, 0));
    let by_gains = certified(&compile(&format!(
        "{PORTS}[[station]]\ngain = 3.5\n[[station]]\ngain = 0.5"
    )));
    for model in [read, built] {
        assert_near(
            certified(&model.compile().unwrap()).revenue,
            by_gains.revenue,
            1e-12,
        );
    }
}

#[test]
fn a_bad_field_is_shown_where_it_was_typed() {
    for (rate, cause) in [
        ("V", "`rate` may not depend on the window"),
        ("lode", "unknown name `lode` in `rate`"),
        (
            "1 - i",
            "station 2: a packet type's `rate` must be a number from 0 up, not -1",
        ),
        ("gain", "`gain` is defined through itself"),
    ] {
        let text =
            format!("{PORTS}[[station]]\ncount = 2\ntypes = [{{ rate = '{rate}', profit = 1 }}]");
        let error = text
            .parse::<Model>()
            .unwrap()
            .compile()
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
        assert!(rate == "gain" || error.starts_with("model:8:20"), "{error}");
    }
}
