//! What the plot of a sweep can be asked to show.

use pollopt::{Axis, Model, Options, Plot, Show};

use crate::common::*;

/// The window is the budget, the revenue a·budget, and there is one regime.
const LINEAR: &str = "budget = 1\n[[station]]\nname = 'north'\na = 1\nrevenue = 'a*V'";
/// The ends of Viridis.
const DARKEST: &str = "#440154";
const LIGHTEST: &str = "#FDE725";

fn svg(model: &str, axes: &[&str], show: Option<&str>) -> String {
    let model: Model = model.parse().unwrap();
    let axes: Vec<Axis> = axes.iter().map(|axis| axis.parse().unwrap()).collect();
    let sweep = pollopt::sweep(&model, &axes, &Options::default()).unwrap();
    let plot = show.map_or_else(
        || Plot::of_sweep(&sweep),
        |show| {
            let show: Show = show.parse().unwrap();
            show.check(&model, &axes).unwrap();
            Plot::of_sweep_showing(&sweep, &show).unwrap()
        },
    );
    plot.svg().unwrap()
}

/// An attribute of the first rectangle of a colour, which is a tile of the map.
fn of_tile(svg: &str, color: &str, attribute: &str) -> f64 {
    let tile = svg.lines().find(|line| line.contains(color)).unwrap();
    let (_, rest) = tile.split_once(&format!(" {attribute}=\"")).unwrap();
    rest.split('"').next().unwrap().parse().unwrap()
}

#[test]
fn a_single_regime_is_drawn_as_revenue_that_is_lightest_where_it_is_greatest() {
    let axes = ["a=[4,1,2]", "budget=1:4:3:log"];
    let map = svg(LINEAR, &axes, None);
    assert!(map.contains("Optimal revenue") && !map.contains("NaN"));
    // Right of and above the darkest tile.
    assert!(of_tile(&map, LIGHTEST, "x") > of_tile(&map, DARKEST, "x"));
    assert!(of_tile(&map, LIGHTEST, "y") < of_tile(&map, DARKEST, "y"));
    assert!(strokes(&map, "#FFFFFF") > 0, "no contours");
    assert!(svg(LINEAR, &axes, Some("regime")).contains("all free"));
}

#[test]
fn a_constant_is_stated_and_has_no_contours() {
    let map = svg(LINEAR, &["a=1:2:3", "budget=[3]"], Some("north.window"));
    assert!(map.contains("window for station north: 3 throughout"));
    assert!(!map.contains(DARKEST) && strokes(&map, "#FFFFFF") == 0);
}

#[test]
fn points_without_a_value_are_named_in_the_legend() {
    let map = svg(
        LINEAR,
        &["count=[1,2]", "budget=[-1,1,2]"],
        Some("north-2.window"),
    );
    assert!(map.contains("invalid") && map.contains("no window"));
}

#[test]
fn along_one_parameter_the_quantity_is_drawn_alone() {
    let curve = svg(LINEAR, &["a=1:2:3"], Some("price"));
    assert!(curve.contains("Price of") && !curve.contains("revenue"));
}

#[test]
fn only_a_model_of_costs_shows_a_cost() {
    let costs = "budget = 1\nminimize = 'a*V'\n[[station]]\na = 1";
    let map = svg(costs, &["a=[4,1,2]", "budget=1:4:3"], Some("cost"));
    assert!(map.contains("Optimal cost") && !map.contains("revenue"));
    assert!(of_tile(&map, LIGHTEST, "x") > of_tile(&map, DARKEST, "x"));
    let refusal = Show::Cost.check(&LINEAR.parse().unwrap(), &[]).unwrap_err();
    assert!(refusal.to_string().contains("no cost to show"));
}
