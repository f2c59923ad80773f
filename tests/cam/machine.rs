//! A control that reads G-code, and a block of stock that it cuts, both as plain as they can be.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use glam::{DVec2, DVec3, dvec2, dvec3};

const CELL: f64 = 0.2;
const STEP: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Mill {
    pub radius: f64,
    pub corner: f64,
    /// Of a cone, in degrees.
    pub lean: f64,
}

impl Mill {
    pub fn new(diameter: f64, corner: f64) -> Self {
        Self {
            radius: diameter / 2.0,
            corner,
            lean: 0.0,
        }
    }

    fn under(&self, distance: f64) -> f64 {
        let (lean, corner) = (self.lean.to_radians(), self.corner);
        if self.lean > 0.0 && distance > corner * lean.cos() {
            return corner - corner / lean.sin() + distance / lean.tan();
        }
        let round = if self.lean > 0.0 {
            distance
        } else {
            (distance - self.radius + corner).max(0.0)
        };
        corner - (corner * corner - round * round).max(0.0).sqrt()
    }
}

/// One move, in millimeters.
#[derive(Debug, Clone)]
pub struct Block {
    pub code: u32,
    pub tool: usize,
    pub points: Vec<DVec3>,
    /// 1 after G41, and -1 after G42.
    pub side: f64,
    /// U and V at its end.
    pub lean: DVec2,
    pub feed: f64,
    /// The M codes since the last.
    pub after: Vec<u32>,
}

impl Block {
    pub fn ends(&self) -> [DVec3; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }
}

fn course(code: u32, from: DVec3, to: DVec3, center: DVec2, least: f64) -> Vec<DVec3> {
    let (arm, end) = (from.truncate() - center, to.truncate() - center);
    let sign = if code == 2 { -1.0 } else { 1.0 };
    let sweep = sign * (sign * arm.angle_to(end)).rem_euclid(TAU);
    if code >= 2 {
        assert!(
            (arm.length() - end.length()).abs() <= least,
            "the radii of the arc to {to} differ"
        );
        assert!(
            arm.length() * (1.0 - (sweep / 2.0).cos()) > least / 4.0,
            "the arc to {to} is straight"
        );
        assert!(sweep.abs() < 0.6 * TAU, "the arc to {to} goes the long way");
    }
    let level = if code < 2 {
        (to - from).truncate().length()
    } else {
        arm.length() * sweep.abs()
    };
    let count = (if level > 0.0 {
        level.hypot(to.z - from.z)
    } else {
        0.0
    } / STEP)
        .ceil()
        .max(1.0);
    let at = |share: f64| match code {
        0 | 1 => from.lerp(to, share),
        _ => (center + arm.rotate(DVec2::from_angle(sweep * share)))
            .extend(from.z + (to.z - from.z) * share),
    };
    (0..count as usize)
        .map(|step| at(step as f64 / count))
        .chain([to])
        .collect()
}

pub fn read(text: &str) -> Vec<Block> {
    let mut state = Block {
        code: 0,
        tool: 1,
        points: Vec::new(),
        side: 0.0,
        lean: DVec2::ZERO,
        feed: 0.0,
        after: Vec::new(),
    };
    let (mut blocks, mut here, mut unit, mut turns) =
        (Vec::new(), dvec3(0.0, 0.0, 100.0), 0.0, false);
    for line in text.lines().filter(|line| *line != "%") {
        let (code, comment) = line.split_once('(').unwrap_or((line, ")"));
        assert!(
            comment.find(['(', ')']) == Some(comment.len() - 1) && line.is_ascii(),
            "{line}"
        );
        let (mut words, mut does_move) = (BTreeMap::new(), true);
        for word in code.split_whitespace() {
            let (letter, value) = (
                word.as_bytes()[0] as char,
                word[1..].parse::<f64>().unwrap(),
            );
            assert!(
                !"XYZIJRQUVFK".contains(letter) || word.contains('.'),
                "{word} has no point"
            );
            match (letter, value as u32) {
                ('G', own @ (0..=3 | 33 | 73 | 81..=85)) => state.code = own,
                ('G', 20) => unit = 25.4,
                ('G', 21) => unit = 1.0,
                ('G', 28 | 53) => (here.z, does_move) = (100.0, false),
                ('G', own @ 40..=42) => state.side = [0.0, 1.0, -1.0][own as usize - 40],
                ('T', own) => state.tool = own as usize,
                ('M', own) => {
                    turns = matches!(own, 3 | 60) || turns && !matches!(own, 5 | 6 | 50);
                    state.after.push(own);
                }
                _ => assert!(
                    letter == 'G' || words.insert(letter, value * unit).is_none(),
                    "{line}"
                ),
            }
        }
        let word = |letter: char, usual: f64| words.get(&letter).copied().unwrap_or(usual);
        (state.feed, state.lean) = (
            word('F', state.feed),
            dvec2(word('U', state.lean.x), word('V', state.lean.y)),
        );
        if !does_move || !"XYZUV".chars().any(|letter| words.contains_key(&letter)) {
            continue;
        }
        assert!(
            unit > 0.0 && (state.code == 0 || turns && (state.feed > 0.0 || state.code == 33)),
            "{line}"
        );
        let (to, code) = (
            dvec3(word('X', here.x), word('Y', here.y), word('Z', here.z)),
            state.code,
        );
        let center = here.truncate() + dvec2(word('I', 0.0), word('J', 0.0));
        let moves = if code <= 3 {
            vec![(code, to)]
        } else {
            vec![
                (0, to.with_z(word('R', here.z))),
                (code, to),
                (0, to.with_z(here.z)),
            ]
        };
        for (code, to) in moves {
            let least = if unit == 1.0 { 1.001e-3 } else { 2.6e-3 };
            let points = course(
                if code > 3 { 1 } else { code },
                std::mem::replace(&mut here, to),
                to,
                center,
                least,
            );
            blocks.push(Block {
                code,
                points,
                after: std::mem::take(&mut state.after),
                ..state.clone()
            });
        }
    }
    assert!(
        !turns && state.side == 0.0 && state.after.iter().any(|own| [2, 30].contains(own)),
        "it does not end properly"
    );
    blocks
}

/// Where the tool's center goes. The moves that turn compensation on and off are left out.
fn centers(blocks: &[Block], at: usize, radius: f64) -> Vec<DVec3> {
    let (own, before) = (&blocks[at], &blocks[at.max(1) - 1]);
    if own.side == 0.0 && before.side == 0.0 {
        return own.points.clone();
    } else if own.side != before.side {
        return Vec::new();
    }
    let aside =
        |ends: &[DVec3]| (ends[1] - ends[0]).truncate().normalize().perp() * radius * own.side;
    let (last, next) = (
        aside(&before.points[before.points.len() - 2..]),
        aside(&own.points),
    );
    let is_first = blocks[at - 2].side == 0.0;
    assert!(
        is_first || last.angle_to(next) * own.side < 0.15,
        "a control would refuse the inner corner at {}",
        own.points[0]
    );
    let round = (0..40).filter(|_| !is_first).map(|step| {
        own.points[0]
            + last
                .rotate(DVec2::from_angle(
                    last.angle_to(next) * f64::from(step) / 40.0,
                ))
                .extend(0.0)
    });
    round
        .chain(
            own.points
                .windows(2)
                .map(|ends| ends[0].midpoint(ends[1]) + aside(ends).extend(0.0)),
        )
        .collect()
}

pub struct Field {
    origin: DVec2,
    columns: usize,
    heights: Vec<f64>,
}

impl Field {
    pub fn new(min: [f64; 2], max: [f64; 2], top: f64) -> Self {
        let counts = ((DVec2::from(max) - DVec2::from(min)) / CELL).round();
        Self {
            origin: DVec2::from(min) + dvec2(0.37, 0.61) * CELL,
            columns: counts.x as usize,
            heights: vec![top; (counts.x * counts.y) as usize],
        }
    }

    fn place(&self, at: usize) -> DVec2 {
        self.origin + dvec2((at % self.columns) as f64, (at / self.columns) as f64) * CELL
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.heights
            .iter()
            .enumerate()
            .map(|(at, &z)| self.place(at).extend(z))
    }

    pub fn cut(&mut self, blocks: &[Block], tools: &[Mill]) {
        let top = self.heights.iter().copied().fold(f64::MIN, f64::max);
        for (at, block) in blocks.iter().enumerate() {
            let tool = tools[block.tool - 1];
            for tip in centers(blocks, at, tool.radius)
                .into_iter()
                .filter(|own| own.z < top)
            {
                let [low, high] = [-tool.radius, tool.radius + CELL]
                    .map(|reach| (tip.truncate() + reach - self.origin) / CELL);
                for row in low.y as usize..(high.y as usize).min(self.heights.len() / self.columns)
                {
                    for cell in (low.x as usize..(high.x as usize).min(self.columns))
                        .map(|own| row * self.columns + own)
                    {
                        if self.heights[cell] <= tip.z {
                            continue;
                        }
                        let distance = self.place(cell).distance(tip.truncate());
                        let under = if distance < tool.radius {
                            tip.z + tool.under(distance)
                        } else {
                            f64::MAX
                        };
                        let is_rim = distance > tool.radius - 0.02;
                        assert!(
                            block.code != 0 || is_rim || under > self.heights[cell] - 0.02,
                            "a rapid cuts at {tip}"
                        );
                        self.heights[cell] = self.heights[cell].min(under);
                    }
                }
            }
        }
    }
}
