//! Random small frames with every mix of keys, against plain enumeration.

use pollopt::{Answer, ErrorKind, Model, Options, Status};
use rand::prelude::*;

/// Times that are equal as typed differ by less than this in floats.
const ROUNDING: f64 = 1e-11;
/// Without slots, enumeration tries windows that are this far apart.
const GRID: f64 = 0.25;

/// A revenue as a formula and as a function of the window and a parameter `a`.
type Shape = (&'static str, fn(f64, f64) -> f64);

const SHAPES: [Shape; 9] = [
    ("1 - exp(-a*V)", |v, a| 1.0 - (-a * v).exp()),
    ("V^2/(a + V^2)", |v, a| v * v / (a + v * v)),
    ("min(V, a)", |v, a| v.min(a)),
    ("if(V >= a, 1, 0)", |v, a| f64::from(v >= a)),
    (
        "if(V > a, 1, 0.1*V)",
        |v, a| {
            if v > a { 1.0 } else { 0.1 * v }
        },
    ),
    ("0.3 - 0.2*(V - a)^2", |v, a| 0.3 - 0.2 * (v - a).powi(2)),
    ("0.3*V + 0.2*sin(4*V + a)", |v, a| {
        0.3 * v + 0.2 * (4.0 * v + a).sin()
    }),
    ("0.1*V^2 - 0.2*a", |v, a| 0.1 * v * v - 0.2 * a),
    ("sqrt(a*V)", |v, a| (a * v).sqrt()),
];

#[derive(Clone)]
struct Port {
    shape: Shape,
    a: f64,
    scale: f64,
    switchover: f64,
    weight: f64,
    limits: [f64; 2],
    may_skip: bool,
}

impl Port {
    fn random(rng: &mut StdRng, is_weighted: bool, skips: f64) -> Self {
        let tenths = |rng: &mut StdRng, range| {
            f64::from(rng.random_range::<u32, std::ops::Range<u32>>(range)) / 10.0
        };
        let low = if rng.random_bool(0.3) {
            tenths(rng, 1..20)
        } else {
            0.0
        };
        let high = match rng.random_range(0..10) {
            0 => low,
            1..3 => low + tenths(rng, 1..20),
            _ => f64::INFINITY,
        };
        Self {
            shape: *SHAPES.choose(rng).unwrap(),
            a: tenths(rng, 3..20),
            scale: rng.random_range(0.5..5.0),
            switchover: match rng.random_range(0..5) {
                0 => 0.0,
                1 => rng.random_range(0.0..1.0),
                _ => tenths(rng, 1..12),
            },
            weight: if is_weighted {
                *[0.5, 1.0, 1.5, 0.73].choose(rng).unwrap()
            } else {
                1.0
            },
            limits: [low, (high * 10.0).round() / 10.0],
            may_skip: rng.random_bool(skips),
        }
    }

    fn revenue(&self, window: f64) -> f64 {
        self.scale * (self.shape.1)(window, self.a)
    }

    fn allows(&self, window: f64) -> bool {
        self.limits[0] - ROUNDING <= window && window <= self.limits[1] + ROUNDING
    }
}

struct RandomFrame {
    cycle: f64,
    slot: Option<f64>,
    wavelengths: usize,
    dedicated: bool,
    idle: bool,
    is_weighted: bool,
    minimizes: bool,
    ports: Vec<Port>,
}

impl RandomFrame {
    fn new(rng: &mut StdRng) -> Self {
        let slot = rng
            .random_bool(0.6)
            .then(|| *[0.3, 0.4, 0.5, 0.7].choose(rng).unwrap());
        let wavelengths = *[1, 1, 2, 2, 3].choose(rng).unwrap();
        let is_weighted = rng.random_bool(0.25);
        let skips = *[0.0, 0.6, 1.0].choose(rng).unwrap();
        let mut ports: Vec<Port> = Vec::new();
        for _ in 0..rng.random_range(1..=6) {
            let twin = ports.last().filter(|_| rng.random_bool(0.2)).cloned();
            ports.push(twin.unwrap_or_else(|| Port::random(rng, is_weighted, skips)));
        }
        Self {
            cycle: f64::from(rng.random_range(15..45)) / 10.0,
            slot,
            wavelengths,
            dedicated: rng.random_bool(0.4),
            idle: wavelengths > 1 || (slot.is_some() && is_weighted) || rng.random_bool(0.4),
            is_weighted,
            minimizes: rng.random_bool(0.2),
            ports,
        }
    }

    fn text(&self) -> String {
        let Self {
            cycle,
            wavelengths,
            dedicated,
            idle,
            ..
        } = self;
        let mut text = format!(
            "cycle = {cycle}\nwavelengths = {wavelengths}\ndedicated = {dedicated}\nidle = {idle}\nskip = \"spare\"\n"
        );
        text.extend(self.slot.map(|slot| format!("slot = {slot}\n")));
        text.extend(self.is_weighted.then_some("weight = \"w\"\n"));
        text.extend(self.minimizes.then_some("minimize = \"-earned\"\n"));
        let key = if self.minimizes { "earned" } else { "revenue" };
        for port in &self.ports {
            let Port {
                a,
                scale,
                switchover,
                weight,
                limits: [low, high],
                ..
            } = port;
            text += &format!(
                "[[station]]\n{key} = \"{scale}*({})\"\na = {a}\nswitchover = {switchover}\nw = {weight}\n\
                 min_window = {low}\nmax_window = {high}\nspare = {}\n",
                port.shape.0,
                u8::from(port.may_skip)
            );
        }
        text
    }

    /// What the switchovers of `ports` leave of the cycle.
    fn budget(&self, ports: &[&Port]) -> f64 {
        let is_spared = self.dedicated && ports.len() == 1;
        let switching: f64 = ports.iter().map(|port| port.switchover).sum();
        self.cycle - if is_spared { 0.0 } else { switching }
    }

    fn may_leave(&self, unused: f64) -> bool {
        let most = self.slot.map_or(ROUNDING, |slot| slot - ROUNDING);
        unused >= -ROUNDING && (self.idle || unused <= most)
    }

    /// The most that `ports` earn in the time `left`: exactly with slots, and otherwise on a grid.
    fn best_windows(&self, ports: &[&Port], left: f64) -> f64 {
        let Some((port, rest)) = ports.split_first() else {
            return if self.may_leave(left) {
                0.0
            } else {
                f64::NEG_INFINITY
            };
        };
        let step = self.slot.unwrap_or(GRID);
        let typed = |count: u32| (f64::from(count) * step * 100.0).round() / 100.0;
        let on_grid = (0..)
            .map(typed)
            .take_while(|window| port.weight * window <= left + ROUNDING);
        // A window that only rounding takes past a strict test must not count as past it.
        let all_left = (left / port.weight * 1e12).round() / 1e12;
        let special = [port.limits[0], port.limits[1], port.a, all_left];
        let windows = on_grid.chain(
            special
                .into_iter()
                .filter(|window| self.slot.is_none() && window.is_finite()),
        );
        windows
            .filter(|&window| {
                window >= 0.0 && port.allows(window) && port.weight * window <= left + ROUNDING
            })
            .map(|window| {
                port.revenue(window) + self.best_windows(rest, left - port.weight * window)
            })
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// The best over every assignment to the wavelengths.
    fn enumerate(&self) -> f64 {
        let of_subset = |subset: usize| {
            let members = self
                .ports
                .iter()
                .enumerate()
                .filter(|(k, _)| subset >> k & 1 == 1);
            let ports: Vec<&Port> = members.map(|(_, port)| port).collect();
            self.best_windows(&ports, self.budget(&ports))
        };
        let subsets = 0..1usize << self.ports.len();
        let values: Vec<f64> = subsets.clone().map(of_subset).collect();
        let mut best = values.clone();
        for _ in 1..self.wavelengths {
            let with_one_more = |served: usize| {
                let parts = subsets.clone().filter(|part| part & served == *part);
                parts
                    .map(|part| values[part] + best[served ^ part])
                    .fold(f64::NEG_INFINITY, f64::max)
            };
            best = subsets.clone().map(with_one_more).collect();
        }
        let serves_all_it_must = |served: &usize| {
            self.ports
                .iter()
                .enumerate()
                .all(|(k, port)| port.may_skip || served >> k & 1 == 1)
        };
        subsets
            .filter(serves_all_it_must)
            .map(|served| best[served])
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// What the answer's frame earns, once it is shown to fit.
    fn earned_by(&self, answer: &Answer) -> Result<f64, String> {
        let mut earned = 0.0;
        for (port, station) in self.ports.iter().zip(&answer.stations) {
            let window = station.window;
            let is_whole = self
                .slot
                .is_none_or(|slot| (window / slot - (window / slot).round()).abs() < ROUNDING);
            match station.wavelength {
                None if port.may_skip && window == 0.0 => {}
                Some(wavelength)
                    if wavelength <= self.wavelengths && port.allows(window) && is_whole =>
                {
                    earned += port.revenue(window);
                }
                _ => return Err(format!("station {} is out of bounds", station.name)),
            }
        }
        for wavelength in 1..=self.wavelengths {
            let served = self
                .ports
                .iter()
                .zip(&answer.stations)
                .filter(|(_, station)| station.wavelength == Some(wavelength));
            let (ports, times): (Vec<&Port>, Vec<f64>) = served
                .map(|(port, station)| (port, port.weight * station.window))
                .unzip();
            if !self.may_leave(self.budget(&ports) - times.iter().sum::<f64>()) {
                return Err(format!("wavelength {wavelength} does not fit"));
            }
        }
        Ok(earned)
    }

    /// Returns whether there is a frame.
    fn check(&self) -> Result<bool, String> {
        let enumerated = self.enumerate();
        let model: Model = self.text().parse().unwrap();
        let options = Options::default().time_limit(std::time::Duration::from_secs(20));
        let answer = match model
            .compile()
            .and_then(|problem| pollopt::solve(&problem, &options))
        {
            Ok(answer) => answer,
            Err(error)
                if error.kind() == ErrorKind::Infeasible && enumerated == f64::NEG_INFINITY =>
            {
                return Ok(false);
            }
            Err(error) => return Err(format!("{error}, but enumeration earns {enumerated}")),
        };
        if answer.status == Status::Invalid {
            return Err(format!("{:?}", answer.failures));
        }
        let earned = self.earned_by(&answer)?;
        let upper = answer.bounds.unwrap().upper;
        let size: f64 = answer
            .stations
            .iter()
            .map(|station| station.revenue.abs())
            .sum();
        let is_right = answer.status == Status::Certified
            && answer.failures.is_empty()
            && (earned - answer.revenue).abs() <= 1e-10
            && upper >= enumerated - 1e-10
            && earned >= enumerated - 2e-8 * size - 1e-10
            && (self.slot.is_none() || earned <= enumerated + 1e-10);
        let found = format!(
            "{:?} {} (earns {earned}) under {upper}",
            answer.status, answer.revenue
        );
        is_right.then_some(true).ok_or_else(|| {
            format!(
                "{found}, but enumeration earns {enumerated}: {:?}",
                answer.failures
            )
        })
    }
}

#[test]
fn random_frames_agree_with_enumeration() {
    let frames = std::env::var("POLLOPT_FRAMES").map_or(400, |count| count.parse().unwrap());
    let mut feasible = 0;
    let mut faults = Vec::new();
    for seed in 0..frames {
        let frame = RandomFrame::new(&mut StdRng::seed_from_u64(seed));
        match frame.check() {
            Ok(exists) => feasible += u64::from(exists),
            Err(fault) => faults.push(format!("seed {seed}: {fault}\n{}", frame.text())),
        }
    }
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults.join("\n")
    );
    assert!(
        (frames / 2..frames).contains(&feasible),
        "{feasible} of {frames} have a frame"
    );
}
