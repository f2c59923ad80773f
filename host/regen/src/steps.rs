//! The names of a feature's steps, for which its faces are named.
//!
//! A step is the nth of its sort within its parent: `/solid.hole#2/hole#1`. When a run takes other steps than the last
//! one did, counting would hand the names on to other geometry. So the two runs are aligned, by the steps' arguments and
//! the lines that called them, and the feature is run again with each step under the number that it had.

use std::collections::{BTreeMap, BTreeSet};

use keryx_sdk::{Bytes, Error, Result, Value};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// Steps with equal arguments are told apart by those of so many steps after them, which mostly put their shapes in place.
const LOOKAHEAD: usize = 3;
/// A step that has been dropped gets its name back when it returns, unless so many have been dropped since.
const MAX_RETIRED: usize = 1000;

/// The line of a script that made a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CallSite {
    /// A digest of the script's text.
    pub script: u32,
    pub line: u32,
    /// A shipped feature may take one step from either of two lines.
    pub is_shipped: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Step {
    /// Its parent's name, and its sort.
    group: String,
    number: u32,
    /// Digests of its arguments, and then of those with more and more of the later steps' too.
    arguments: [u32; LOOKAHEAD + 1],
    site: Option<CallSite>,
    is_retired: bool,
}

/// Gives out the names for one run.
#[derive(Clone, Default)]
pub struct Steps {
    earlier: Vec<Step>,
    /// For each group, the numbers to give out in turn.
    plan: BTreeMap<String, Vec<u32>>,
    /// The highest that each group has ever had.
    highest: BTreeMap<String, u32>,
    counts: BTreeMap<String, usize>,
    taken: Vec<Step>,
    /// Of the running call.
    arguments: u32,
    pub site: Option<CallSite>,
}

/// Leaves out shapes, elements and references, which may differ just because the steps have been misnamed.
fn digest_plain(value: &Value, hasher: &mut Xxh3) {
    match value {
        Value::Bool(flag) => hasher.update(&[u8::from(*flag)]),
        Value::Int(whole) => hasher.update(&(*whole as f64).to_le_bytes()),
        Value::Number(number) => hasher.update(&number.to_le_bytes()),
        Value::Text(text) => hasher.update(text.as_bytes()),
        Value::Floats(items) => items
            .iter()
            .for_each(|number| hasher.update(&number.to_le_bytes())),
        Value::List(items) => items.iter().for_each(|item| digest_plain(item, hasher)),
        Value::Map(entries) if !entries.contains_key("origins") => {
            entries
                .values()
                .for_each(|entry| digest_plain(entry, hasher));
        }
        _ => {}
    }
}

impl Steps {
    /// From what [`Steps::packed`] gave after the last run.
    pub fn after(packed: Option<&Bytes>) -> Self {
        let earlier: Vec<Step> = packed
            .and_then(|bytes| rmp_serde::from_slice(&bytes.0).ok())
            .unwrap_or_default();
        let mut steps = Self::default();
        for step in &earlier {
            if !step.is_retired {
                steps
                    .plan
                    .entry(step.group.clone())
                    .or_default()
                    .push(step.number);
            }
            let highest = steps.highest.entry(step.group.clone()).or_default();
            *highest = step.number.max(*highest);
        }
        Self { earlier, ..steps }
    }

    /// The steps that follow belong to a call with these arguments.
    pub fn begin_call<'a>(&mut self, arguments: impl Iterator<Item = &'a Value>) {
        let mut hasher = Xxh3::new();
        arguments.for_each(|argument| digest_plain(argument, &mut hasher));
        self.arguments = hasher.digest() as u32;
    }

    pub fn next(&mut self, parent: &str, sort: &str) -> String {
        let group = format!("{parent}/{sort}");
        let count = self.counts.entry(group.clone()).or_default();
        let planned = self.plan.get(&group).map_or(&[][..], Vec::as_slice);
        let number = match planned.get(*count) {
            Some(&number) => number,
            None => {
                self.highest.get(&group).copied().unwrap_or(0) + 1 + (*count - planned.len()) as u32
            }
        };
        *count += 1;
        let name = format!("{group}#{number}");
        let arguments = [self.arguments; LOOKAHEAD + 1];
        self.taken.push(Step {
            group,
            number,
            arguments,
            site: self.site,
            is_retired: false,
        });
        name
    }

    /// Takes back the steps within one, which is about to be run again.
    pub fn rewind(&mut self, parent: &str) {
        let prefix = format!("{parent}/");
        self.counts.retain(|group, _| !group.starts_with(&prefix));
        self.taken.retain(|step| !step.group.starts_with(&prefix));
    }

    fn taken_with_lookahead(&self) -> Vec<Step> {
        let mut steps = self.taken.clone();
        for (at, step) in steps.iter_mut().enumerate() {
            for ahead in 1..=LOOKAHEAD {
                let later = self
                    .taken
                    .get(at + ahead)
                    .map_or(0, |later| later.arguments[0]);
                let pair = u64::from(step.arguments[ahead - 1]) << 32 | u64::from(later);
                step.arguments[ahead] = xxh3_64(&pair.to_le_bytes()) as u32;
            }
        }
        steps
    }

    /// If this run has given any step another's name, the names for running it again. With new data, as from a
    /// file, rows may have come and gone although there are as many as before.
    pub fn corrected(&self, has_new_data: bool) -> Option<Self> {
        let taken = self.taken_with_lookahead();
        let earlier = by_group(&self.earlier);
        let mut corrections = Vec::new();
        for (group, now) in by_group(&taken) {
            let Some(before) = earlier.get(group) else {
                continue;
            };
            let numbers = align(before, &now, has_new_data);
            if !numbers.iter().eq(now.iter().map(|step| &step.number)) {
                corrections.push((group, numbers));
            }
        }
        // The steps within a misnamed one have been compared with the wrong ones.
        let depth = |group: &str| group.matches('#').count();
        let shallowest = corrections.iter().map(|(group, _)| depth(group)).min()?;
        let mut plan = self.plan.clone();
        for (group, numbers) in corrections {
            if depth(group) == shallowest {
                plan.insert(group.to_owned(), numbers);
            }
        }
        Some(Self {
            earlier: self.earlier.clone(),
            highest: self.highest.clone(),
            plan,
            ..Self::default()
        })
    }

    pub fn packed(&self) -> Result<Bytes> {
        let mut steps = self.taken_with_lookahead();
        let in_use: BTreeSet<(&str, u32)> = self
            .taken
            .iter()
            .map(|step| (step.group.as_str(), step.number))
            .collect();
        let dropped = self
            .earlier
            .iter()
            .filter(|step| !in_use.contains(&(step.group.as_str(), step.number)));
        steps.extend(dropped.take(MAX_RETIRED).map(|step| Step {
            is_retired: true,
            ..step.clone()
        }));
        rmp_serde::to_vec(&steps).map(Bytes).map_err(Error::new)
    }
}

fn by_group(steps: &[Step]) -> BTreeMap<&str, Vec<&Step>> {
    let mut groups: BTreeMap<&str, Vec<&Step>> = BTreeMap::new();
    for step in steps {
        groups.entry(&step.group).or_default().push(step);
    }
    groups
}

/// Whether two steps are known to be different ones of a user's script.
fn are_from_other_lines(first: &Step, second: &Step) -> bool {
    match (first.site, second.site) {
        (Some(a), Some(b)) => a.script == b.script && a.line != b.line && !a.is_shipped,
        _ => false,
    }
}

/// Pairs the steps of two runs, one kind of evidence at a time.
struct Alignment<'a> {
    before: &'a [&'a Step],
    now: &'a [&'a Step],
    /// For each step now.
    numbers: Vec<Option<u32>>,
    claimed: BTreeSet<u32>,
}

impl Alignment<'_> {
    /// Among the steps that are left, pairs those with one key in order, if each run has as many and
    /// `may_pair` accepts the key, the earlier steps and the first of the present ones.
    fn pair_by<K: Ord>(
        &mut self,
        key: impl Fn(&Step) -> Option<K>,
        may_pair: impl Fn(&K, &[&Step], &Step) -> bool,
    ) {
        let mut buckets: BTreeMap<K, (Vec<&Step>, Vec<usize>)> = BTreeMap::new();
        for step in self
            .before
            .iter()
            .filter(|step| !self.claimed.contains(&step.number))
        {
            if let Some(key) = key(step) {
                buckets.entry(key).or_default().0.push(step);
            }
        }
        for (at, step) in self
            .now
            .iter()
            .enumerate()
            .filter(|&(at, _)| self.numbers[at].is_none())
        {
            if let Some(key) = key(step) {
                buckets.entry(key).or_default().1.push(at);
            }
        }
        for (key, (earlier, positions)) in buckets {
            if earlier.len() == positions.len() && may_pair(&key, &earlier, self.now[positions[0]])
            {
                for (step, at) in earlier.into_iter().zip(positions) {
                    self.numbers[at] = Some(step.number);
                    self.claimed.insert(step.number);
                }
            }
        }
    }
}

/// The number for each step of one group. One that cannot be recognized gets a number that none has had.
fn align(before: &[&Step], now: &[&Step], has_new_data: bool) -> Vec<u32> {
    let last_run: Vec<&Step> = before
        .iter()
        .copied()
        .filter(|step| !step.is_retired)
        .collect();
    let has_same_count = last_run.len() == now.len();
    let mut alignment = Alignment {
        before,
        now,
        numbers: vec![None; now.len()],
        claimed: BTreeSet::new(),
    };
    let is_same_course = has_same_count
        && !last_run
            .iter()
            .zip(now)
            .any(|(a, b)| are_from_other_lines(a, b));
    if is_same_course && !has_new_data {
        return last_run.iter().map(|step| step.number).collect();
    }

    // A line that takes as many steps as it did takes the same ones, whatever their arguments.
    let count_at = |steps: &[&Step], site: CallSite| {
        steps.iter().filter(|step| step.site == Some(site)).count()
    };
    alignment.pair_by(
        |step| step.site.filter(|_| !step.is_retired && !is_same_course),
        |&site, _, _| count_at(&last_run, site) == count_at(now, site),
    );
    for ahead in 0..=LOOKAHEAD {
        alignment.pair_by(
            |step| Some((step.site, step.arguments[ahead])),
            |_, earlier, _| earlier.len() == 1,
        );
    }
    // The script may have been edited, so that its lines say nothing. Where they do tell two steps apart,
    // equal sizes are not enough: the steps that put the shapes in place must agree too.
    for ahead in 0..=LOOKAHEAD {
        alignment.pair_by(
            |step| Some(step.arguments[ahead]),
            |_, earlier, step| {
                earlier.len() == 1
                    && (ahead == LOOKAHEAD || !are_from_other_lines(earlier[0], step))
            },
        );
    }
    // A row that has been edited where it stands.
    if is_same_course {
        for (number, step) in alignment.numbers.iter_mut().zip(&last_run) {
            if number.is_none() && alignment.claimed.insert(step.number) {
                *number = Some(step.number);
            }
        }
    }
    // A line that is reached again after a run without it.
    alignment.pair_by(
        |step| step.site,
        |&site, _, _| count_at(&last_run, site) == 0,
    );

    let mut fresh = before.iter().map(|step| step.number).max().unwrap_or(0);
    let mut numbers = Vec::new();
    for number in alignment.numbers {
        fresh += u32::from(number.is_none());
        numbers.push(number.unwrap_or(fresh));
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Drills holes, each from a line and at a place, and gives their names.
    fn run(packed: &mut Option<Bytes>, holes: &[(u32, f64)]) -> Vec<String> {
        let mut steps = Steps::after(packed.as_ref());
        loop {
            let mut names = Vec::new();
            for &(line, place) in holes {
                steps.site = (line > 0).then_some(CallSite {
                    script: 1,
                    line,
                    is_shipped: false,
                });
                // All are made alike, and then moved.
                steps.begin_call([Value::from(3.0)].iter());
                names.push(steps.next("", "cone"));
                steps.begin_call([Value::from(place)].iter());
                steps.next("", "transform");
            }
            match steps.corrected(false) {
                Some(corrected) => steps = corrected,
                None => {
                    *packed = Some(steps.packed().unwrap());
                    return names;
                }
            }
        }
    }

    #[test]
    fn the_first_run_counts_as_format_1_did() {
        assert_eq!(
            run(&mut None, &[(1, 10.0), (2, 20.0)]),
            ["/cone#1", "/cone#2"]
        );
    }

    #[test]
    fn a_step_keeps_its_name_while_another_goes_and_returns() {
        let packed = &mut None;
        run(packed, &[(1, 10.0), (2, 20.0)]);
        assert_eq!(run(packed, &[(2, 21.0)]), ["/cone#2"]);
        assert_eq!(run(packed, &[(1, 11.0), (2, 22.0)]), ["/cone#1", "/cone#2"]);
        assert_eq!(run(packed, &[(2, 22.0), (3, 30.0)]), ["/cone#2", "/cone#3"]);
    }

    #[test]
    fn steps_that_all_move_keep_their_names() {
        let packed = &mut None;
        let names = run(packed, &[(1, 10.0), (1, 20.0), (1, 30.0)]);
        assert_eq!(run(packed, &[(1, 20.0), (1, 30.0), (1, 40.0)]), names);
    }

    #[test]
    fn a_name_never_passes_to_another_place_when_a_loop_skips_some() {
        let mut random = fastrand::Rng::with_seed(5);
        for line in [0, 7] {
            let packed = &mut None;
            let mut places_by_name: BTreeMap<String, f64> = BTreeMap::new();
            let mut is_drilled = [true; 8];
            for _ in 0..200 {
                let holes: Vec<(u32, f64)> = (0..8)
                    .filter(|&at| is_drilled[at])
                    .map(|at| (line, at as f64))
                    .collect();
                for (name, (_, place)) in run(packed, &holes).into_iter().zip(holes) {
                    assert_eq!(*places_by_name.entry(name).or_insert(place), place);
                }
                is_drilled[random.usize(..8)] ^= true;
            }
            assert_eq!(places_by_name.len(), 8);
        }
    }
}
