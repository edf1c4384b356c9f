//! The heuristics, the cross-check, `compare` and `certify` on frames: against hand calculation and brute force.

use pollopt::{
    Comparison, Contender, ErrorKind, Format, Method, Options, Problem, Report, Solution, Solver,
    Status,
};
use rand::prelude::*;

use crate::common::*;

/// Stations that earn 1 for each unit of time, up to 3, 3, 2, 2 and 2. Two wavelengths hold all 12 as 3 + 3 and
/// 2 + 2 + 2, but the longest first gives 3 + 2 + 2 and 3 + 2, which earn 6 + 5.
const BADLY_PACKED: &str = "budget = 6\nwavelengths = 2\n[defaults]\nrevenue = 'V'
    [[station]]\ncount = 2\nmax_window = 3\n[[station]]\ncount = 3\nmax_window = 2";

/// Two of these share 4 as 0.8 and 3.2, and earn √20. The third has a wavelength to itself, and earns 6.
const ROOTS: &str = "budget = 4\nwavelengths = 2\n[[station]]\ncount = 3\nrevenue = 'i*sqrt(V)'";

/// The third station cannot pay for its switchover. Without it, the others get 4 each.
const ONE_TOO_POOR: &str = "cycle = 10\nskip = true\nslot = 0.5\n[defaults]\nswitchover = 1
    [[station]]\ncount = 2\nrevenue = 'sqrt(V)'\n[[station]]\nrevenue = '0.1*sqrt(V)'";

fn compared(problem: &Problem, others: &[&dyn Solver]) -> Comparison {
    pollopt::compare(problem, others, &Options::default()).unwrap()
}

fn row<'a>(comparison: &'a Comparison, solver: &str) -> &'a Contender {
    let found = comparison.solvers.iter().find(|row| row.solver == solver);
    found.unwrap_or_else(|| panic!("no {solver}: {:?}", comparison.skipped))
}

fn names(comparison: &Comparison) -> Vec<&str> {
    comparison.solvers.iter().map(|row| &*row.solver).collect()
}

fn three_step(text: &str) -> pollopt::Answer {
    pollopt::solve(
        &compile(text),
        &Options::default().method(Method::ThreeStep),
    )
    .unwrap()
}

#[test]
fn three_step_keeps_its_own_frame_under_honest_bounds() {
    let answer = three_step(BADLY_PACKED);
    assert_eq!(
        (&*answer.solver, answer.status),
        ("three-step", Status::Feasible)
    );
    assert_near(answer.revenue, 11.0, 1e-9);
    assert_near(answer.bounds.unwrap().upper, 12.0, 1e-6);
    assert!(!answer.passed() && !answer.cross_check.unwrap().agrees);
}

#[test]
fn three_step_skips_a_station_that_does_not_pay() {
    let answer = three_step(ONE_TOO_POOR);
    assert_eq!(answer.status, Status::Certified);
    assert_eq!(answer.windows(), [4.0, 4.0, 0.0]);
    assert_eq!(answer.assignment(), [Some(1), Some(1), None]);
}

#[test]
fn three_step_keeps_the_richest_when_switchovers_fill_the_cycle() {
    // With all three there is no time left. The last alone earns 100·√3, which is more than with any other.
    let answer = three_step(
        "cycle = 6\nskip = true\n[[station]]\ncount = 3\nswitchover = 'i'\nrevenue = '10^(i - 1)*sqrt(V)'",
    );
    assert_eq!(answer.assignment(), [None, None, Some(1)]);
    assert_near(answer.revenue, 100.0 * 3f64.sqrt(), 1e-9);
}

#[test]
fn three_step_serves_stations_that_fit_only_on_dedicated_wavelengths() {
    let answer = three_step(
        "cycle = 4\nwavelengths = 2\ndedicated = true
        [[station]]\ncount = 2\nswitchover = 3\nmin_window = 3\nrevenue = 'sqrt(V)'",
    );
    assert_all_near(&answer.windows(), &[4.0, 4.0], 1e-9);
}

#[test]
fn three_step_does_not_deny_a_frame_that_it_misses() {
    let rigid = BADLY_PACKED
        .replace("max_window = 3", "min_window = 3")
        .replace("max_window = 2", "min_window = 2");
    let answer = three_step(&rigid);
    assert_eq!(answer.status, Status::Invalid);
    assert!(answer.failures[0].contains("one may exist"));

    let comparison = compared(&compile(&rigid), &[]);
    assert!(comparison.passed());
    assert_eq!(names(&comparison), ["global", "enumeration"]);
}

#[test]
fn small_frames_are_checked_by_enumeration_and_larger_ones_by_the_heuristic() {
    let checker = |count: usize| {
        let problem = compile(&format!(
            "budget = 4\nwavelengths = 2\nslot = 1\n[[station]]\ncount = {count}\nrevenue = 'sqrt(V)'"
        ));
        let answer = pollopt::solve(&problem, &Options::default()).unwrap();
        assert!(answer.passed());
        assert_near(answer.revenue, 8.0, 1e-12);
        answer.cross_check.map(|other| other.solver)
    };
    assert_eq!(checker(8).as_deref(), Some("enumeration"));
    assert_eq!(checker(20).as_deref(), Some("three-step"));
    assert_eq!(checker(70), None);
}

#[test]
fn enumeration_charges_whole_slots_where_a_jump_ends_the_budget() {
    // The budget would reach the step at 4, but it holds only five slots, which make 3.5.
    let problem =
        compile("budget = 6\nweight = 1.5\nslot = 0.7\n[[station]]\nrevenue = 'floor(V)'");
    assert_eq!(certified(&problem).revenue, 3.0);
}

#[test]
fn compare_says_what_a_heuristic_leaves_on_the_table() {
    let comparison = compared(&compile(BADLY_PACKED), &[]);
    assert!(comparison.passed());
    assert_eq!(names(&comparison), ["global", "three-step", "enumeration"]);
    assert_near(
        row(&comparison, "three-step").revenue_gap.unwrap(),
        1.0,
        1e-6,
    );
    assert!(
        comparison
            .render(Format::Table.into())
            .contains("three-step leaves 1")
    );
}

#[test]
fn rounding_can_miss_the_best_slots() {
    // Without slots the windows are 1.4 and 1.6. They round to 1 and 2, which earn 12, where 2 and 1 earn 15.
    let text = format!("slot = 1\n{}", free_form(3.0, &["10*min(V, 1.4)", "V"]));
    let comparison = compared(&compile(&text), &[]);
    assert!(comparison.passed());
    assert_eq!(row(&comparison, "rounding").windows, [1.0, 2.0]);
    assert_near(
        row(&comparison, "rounding").revenue_gap.unwrap(),
        3.0,
        1e-12,
    );
    assert_eq!(row(&comparison, "price").windows, [2.0, 1.0]);
}

#[test]
fn compare_on_a_plain_model_has_no_rows_of_frames() {
    let comparison = compared(&changed(EXAMPLE_2, &[]).compile().unwrap(), &[]);
    assert_eq!(
        names(&comparison),
        ["rank", "price", "newton", "lp", "global"]
    );
    assert!(comparison.skipped.is_empty() && row(&comparison, "rank").wavelengths.is_none());
}

#[test]
fn compare_refuses_a_model_without_a_frame_as_solve_does() {
    let problem = compile(
        "budget = 3\nwavelengths = 2\n[[station]]\ncount = 3\nmin_window = 2\nrevenue = 'V'",
    );
    let error = pollopt::compare(&problem, &[], &Options::default()).unwrap_err();
    let of_solve = pollopt::solve(&problem, &Options::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Infeasible);
    assert_eq!(error.to_string(), of_solve.to_string());
}

#[test]
fn windows_rounded_onto_a_pole_are_no_frame() {
    // One slot cannot give both stations a finite revenue.
    let problem = compile(&format!(
        "slot = 1\n{}",
        free_form(1.0, &["ln(V)", "ln(V)"])
    ));
    let error = pollopt::compare(&problem, &[], &Options::default()).unwrap_err();
    assert!(error.to_string().contains("no frame exists"), "{error}");
}

struct Fixed(Solution);

impl Solver for Fixed {
    fn name(&self) -> &str {
        "fixed"
    }

    fn solve(&self, _: &Problem, _: &Options) -> pollopt::Result<Solution> {
        Ok(self.0.clone())
    }
}

/// With 0 for a station that is skipped.
fn assignment(wavelengths: &[usize]) -> Vec<Option<usize>> {
    wavelengths.iter().map(|&k| (k > 0).then_some(k)).collect()
}

#[test]
fn a_users_assignment_is_judged() {
    let judged = |text: &str, solution: Solution| {
        row(&compared(&compile(text), &[&Fixed(solution)]), "fixed").clone()
    };
    let best = || Solution::new(vec![0.8, 3.2, 4.0]);
    let good = judged(ROOTS, best().assign(assignment(&[2, 2, 1])));
    assert_eq!(good.status, Status::Certified);
    assert_near(good.revenue.unwrap(), 20f64.sqrt() + 6.0, 1e-12);

    let crowded = judged(ROOTS, Solution::new(vec![0.0, 0.0, 4.0]));
    assert!(crowded.agrees && crowded.wavelengths == Some(vec![Some(1); 3]));
    assert_near(crowded.revenue_gap.unwrap(), 20f64.sqrt(), 1e-6);

    let plain = ROOTS.replace("budget = 4\nwavelengths = 2", "budget = 8");
    for (text, solution, cause) in [
        (ROOTS, best(), "overrun"),
        (
            ROOTS,
            best().assign(assignment(&[1, 1])),
            "2 wavelengths for 3",
        ),
        (
            ROOTS,
            best().assign(assignment(&[1, 1, 3])),
            "no wavelength 3",
        ),
        (ROOTS, best().assign(vec![Some(0); 3]), "no wavelength 0"),
        (
            ROOTS,
            best().assign(assignment(&[1, 1, 0])),
            "may not be skipped",
        ),
        (ROOTS, Solution::new(Vec::new()), "0 windows for 3"),
        (ROOTS, Solution::new(vec![f64::NAN; 3]), "outside its range"),
        (
            &plain,
            best().assign(assignment(&[1, 1, 2])),
            "no wavelength 2",
        ),
    ] {
        let bad = judged(text, solution);
        assert!(bad.status == Status::Invalid && !bad.agrees);
        assert!(bad.error.as_ref().unwrap().contains(cause), "{bad:?}");
    }
}

#[test]
fn certify_bounds_the_shortfall_of_an_assignment() {
    let (problem, options) = (compile(ROOTS), Options::default());
    let windows = [0.4, 4.0, 3.6];
    let worse = pollopt::certify_assigned(&problem, &windows, &assignment(&[1, 2, 1]), &options);
    let worse = worse.unwrap();
    assert_eq!(worse.status, Status::Feasible);
    assert_near(worse.shortfall, 20f64.sqrt() + 2.0 - 40f64.sqrt(), 1e-6);
    let error = pollopt::certify(&problem, &windows, &options).unwrap_err();
    assert!(error.to_string().contains("need an assignment"));
}

#[test]
fn certify_takes_a_window_of_zero_as_skipped_and_shows_the_slots() {
    let (problem, options) = (compile(ONE_TOO_POOR), Options::default());
    let certificate = pollopt::certify(&problem, &[4.001, 4.0, 0.0], &options).unwrap();
    assert_eq!(certificate.status, Status::Certified);
    assert_eq!(certificate.wavelengths, Some(assignment(&[1, 1, 0])));
    let csv = certificate.render(Format::Csv.into());
    for (line, end) in csv
        .lines()
        .zip([",wavelength,slots", ",1,8", ",1,8", ",,0"])
    {
        assert!(line.ends_with(end), "{csv}");
    }
    let error = pollopt::certify(&problem, &[4.2, 3.8, 0.0], &options).unwrap_err();
    assert!(error.to_string().contains("whole number of slots"));
}

#[test]
fn a_plain_model_takes_only_the_first_wavelength() {
    let problem = compile(&free_form(2.0, &["sqrt(V)", "sqrt(V)"]));
    let given = |wavelengths: &[usize]| {
        pollopt::certify_assigned(
            &problem,
            &[1.0; 2],
            &assignment(wavelengths),
            &Options::default(),
        )
    };
    assert_eq!(given(&[1, 1]).unwrap().status, Status::Certified);
    for bad in [&[1, 2][..], &[1, 0], &[1]] {
        assert!(given(bad).is_err(), "{bad:?}");
    }
}

/// The optimum of a frame in slots of 1 whose times are all whole, from every role and window of every station.
fn brute_force(problem: &Problem, chosen: &mut Vec<(usize, f64)>) -> f64 {
    let stations: Vec<_> = problem.stations().collect();
    if let Some(next) = stations.get(chosen.len()) {
        let windows = *next.range().start() as u32..=*next.range().end() as u32;
        let served = (1..=problem.wavelengths())
            .flat_map(|wavelength| windows.clone().map(move |x| (wavelength, f64::from(x))));
        let mut best = f64::NEG_INFINITY;
        for choice in served.chain(next.may_be_skipped().then_some((0, 0.0))) {
            chosen.push(choice);
            best = best.max(brute_force(problem, chosen));
            chosen.pop();
        }
        return best;
    }
    let mut revenue = 0.0;
    for wavelength in 1..=problem.wavelengths() {
        let members = || {
            stations
                .iter()
                .zip(&*chosen)
                .filter(|(_, own)| own.0 == wavelength)
        };
        let pays = !(problem.is_dedicated() && members().count() == 1);
        let mut left = problem.cycle();
        for (station, &(_, window)) in members() {
            left -= station.weight() * window + if pays { station.switchover() } else { 0.0 };
            revenue += station.revenue(window);
        }
        if left < 0.0 || (left > 0.0 && !problem.allows_idle()) {
            return f64::NEG_INFINITY;
        }
    }
    revenue
}

fn random_frame(rng: &mut StdRng) -> String {
    let mut text = String::from("cycle = 6\nslot = 1\n");
    let keys = [
        "wavelengths = 2",
        "skip = 'spare'",
        "dedicated = true",
        "idle = true",
        "weight = 'w'",
    ];
    for key in keys.into_iter().filter(|_| rng.random_bool(0.5)) {
        text += &format!("{key}\n");
    }
    for _ in 0..3 {
        let shape = ["sqrt(V)", "V^2/(4 + V^2)", "V*(3 - V) - 1"]
            .choose(rng)
            .unwrap();
        let [switchover, spare, extra] = [(); 3].map(|()| rng.random_range(0..2));
        let gain = rng.random_range(0.5..3.0);
        text += &format!(
            "[[station]]\nswitchover = {switchover}\nspare = {spare}\nw = {}\nrevenue = '{gain}*({shape})'\n",
            1 + extra
        );
    }
    text
}

#[test]
fn enumeration_meets_brute_force_and_no_heuristic_beats_it() {
    let mut rng = StdRng::seed_from_u64(12);
    for _ in 0..40 {
        let text = random_frame(&mut rng);
        let problem = compile(&text);
        let best = brute_force(&problem, &mut Vec::new());
        let comparison = compared(&problem, &[]);
        assert!(comparison.passed(), "{text}{comparison:?}");
        assert_near(row(&comparison, "enumeration").revenue.unwrap(), best, 1e-9);
        for heuristic in ["three-step", "rounding"] {
            assert!(
                row(&comparison, heuristic).revenue.unwrap() <= best + 1e-9,
                "{text}"
            );
        }
    }
}
