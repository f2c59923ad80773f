//! NASTRAN's bulk data.

mod cards;
mod control;
mod elements;
mod fields;
mod loads;
mod properties;
mod supports;
mod systems;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use keryx_sdk::{Context, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use self::cards::{Card, without_comment};
use self::control::Choices;
pub use self::fields::Format;
use self::systems::System;
pub use self::write::write;
use super::source::{Fields, Source, after, real, whole};
use super::{Deck, Reader};
use crate::model::{Analysis, Kind};

type Row = Fields<String>;

/// Beside those of the elements. The last four only steer a solver or a plot.
const KNOWN: &str = "GRID,SPOINT,CORD2R,CORD2C,CORD2S,MAT1,MAT4,PSOLID,PSHELL,PBAR,PBARL,PBEAML,PROD,CONM2,RBE2,MPC,MPCADD,\
    SPC,SPC1,SPCD,SPCADD,LOAD,FORCE,MOMENT,PLOAD1,PLOAD2,PLOAD4,GRAV,TEMP,TEMPD,EIGRL,EIGR,CHBDYG,CONV,PCONV,QBDY1,QVOL,\
    SLOAD,PARAM,MDLPRM,NLPARM,PLOTEL,ECHOOFF";

struct Bulk<'a> {
    deck: Deck,
    by_name: BTreeMap<&'a str, Vec<&'a Card<'a>>>,
    /// By name and the number in the first field.
    by_number: FxHashMap<(&'a str, u32), Vec<&'a Card<'a>>>,
    choices: Choices<'a>,
    systems: FxHashMap<u32, System>,
    /// Of the nodes whose freedoms are not along the model's axes.
    node_axes: FxHashMap<u32, glam::DMat3>,
    mass_factor: f64,
}

fn check_parameter(name: &str, value: &str) -> Result<()> {
    let is_on = match name {
        "INREL" => real(value)? != 0.0,
        "LGDISP" => real(value)? > 0.0,
        _ => false,
    };
    ensure!(!is_on, "PARAM {name} is not supported");
    Ok(())
}

/// Numbers, and ranges of them with THRU, as indices. A range may have gaps.
fn listed(
    row: &Row,
    from: usize,
    known: &FxHashMap<u32, u32>,
    one: impl Fn(u32) -> Result<u32>,
) -> Result<Vec<u32>> {
    let given = Vec::from_iter(row.0.iter().skip(from).filter(|own| !own.is_empty()));
    let (mut found, mut rest) = (Vec::new(), &given[..]);
    loop {
        rest = match rest {
            [first, word, last, others @ ..] if *word == "THRU" => {
                found.extend(super::in_range(known, whole(first)?..=whole(last)?, 1));
                others
            }
            [first, others @ ..] => {
                found.push(one(whole(first)?)?);
                others
            }
            [] => return Ok(found),
        }
    }
}

impl<'a> Bulk<'a> {
    fn named(&self, names: &[&str]) -> Vec<&'a Card<'a>> {
        names
            .iter()
            .filter_map(|&name| self.by_name.get(name))
            .flatten()
            .copied()
            .collect()
    }

    fn numbered(&self, names: &[&'a str], number: u32) -> Vec<&'a Card<'a>> {
        names
            .iter()
            .filter_map(|&name| self.by_number.get(&(name, number)))
            .flatten()
            .copied()
            .collect()
    }

    fn only(&self, names: &[&'a str], number: u32) -> Result<&'a Card<'a>> {
        match self.numbered(names, number)[..] {
            [one] => Ok(one),
            [] => bail!("there is no {} {number}", names.join("/")),
            [_, second, ..] => bail!("{second} {number} is given twice"),
        }
    }

    fn node_in(&self, row: &Row, at: usize) -> Result<u32> {
        self.deck.node(row.whole(at)?)
    }

    /// The cards of the set that the case chooses.
    fn chosen(&self, choice: &str, names: &[&'a str]) -> Result<Vec<&'a Card<'a>>> {
        let Some(&(number, line)) = self.choices.get(choice) else {
            return Ok(Vec::new());
        };
        Some(self.numbered(names, number))
            .filter(|own| !own.is_empty())
            .ok_or_else(|| error!("{line}: there is no set {number}"))
    }

    /// With no case control, the first set of each kind is taken.
    fn choose_first_sets(&mut self) {
        let kinds = [
            ("SPC", &["SPCADD"][..], &supports::HELD[..]),
            ("LOAD", &["LOAD"], &loads::LOADS),
        ];
        let others = [
            ("MPC", &["MPCADD"][..], &["MPC"][..]),
            ("METHOD", &["EIGRL"], &["EIGR"]),
        ];
        for (choice, joining, simple) in kinds.into_iter().chain(others) {
            let first = |names| {
                self.named(names)
                    .into_iter()
                    .filter_map(|own| Some((own.fields.whole(1).ok()?, own.line)))
                    .min_by_key(|own| own.0)
            };
            if let Some(found) = first(joining).or_else(|| first(simple)) {
                self.deck.notes.push(format!(
                    "it has no case control, so {choice} = {} was taken",
                    found.0
                ));
                self.choices.insert(choice, found);
            }
        }
    }

    fn read_parameters(&mut self) -> Result<()> {
        for card in self.named(&["PARAM"]) {
            check_parameter(card.fields.text(1), card.fields.text(2)).context(card)?;
            if card.fields.text(1) == "WTMASS" {
                self.mass_factor = card.fields.needed(2, real).context(card)?;
            }
        }
        let is_modal = self.deck.model.analysis.kind == Kind::Modal;
        for card in self
            .chosen("METHOD", &["EIGRL", "EIGR"])?
            .into_iter()
            .filter(|_| is_modal)
        {
            let [lowest, count] = if card.name() == "EIGRL" {
                [2, 4]
            } else {
                [3, 6]
            };
            if card.fields.text(count).is_empty() || card.fields.real(lowest).context(card)? > 0.0 {
                self.deck.notes.push(format!(
                    "{card}: the lowest modes are found, whatever the range of frequencies"
                ));
            } else {
                let highest = card.fields.real(lowest + 1).context(card)?;
                self.deck.model.frequency_range = (highest > 0.0).then_some([0.0, highest]);
            }
            let modes = &mut self.deck.model.analysis.modes;
            *modes = card
                .fields
                .given(count, whole)
                .context(card)?
                .map_or(*modes, |own| own as usize);
            ensure!(
                (1..=Analysis::MOST_MODES).contains(modes),
                "{card}: expected 1 to {} modes",
                Analysis::MOST_MODES
            );
        }
        Ok(())
    }
}

fn refuse_unknown(cards: &[Card]) -> Result<()> {
    let known = BTreeSet::from_iter(KNOWN.split(',').chain(elements::CARDS.map(|own| own.0)));
    let mut unknown = cards
        .iter()
        .filter(|own| !known.contains(own.name()))
        .peekable();
    let Some(line) = unknown.peek().map(|own| own.line) else {
        return Ok(());
    };
    let names =
        BTreeSet::from_iter(unknown.map(|own| String::from_iter(own.name().chars().take(8))));
    bail!(
        "{line}: {} is not supported",
        Vec::from_iter(names.into_iter().take(20)).join(", ")
    )
}

/// Reads one subcase, counted from 1.
pub fn read(path: &Path, reader: Reader, case: usize) -> Result<Deck> {
    let source = Source::open(path, reader, |line| {
        after(without_comment(line).trim_start(), "INCLUDE")
    })?;
    let lines = source.lines();
    let start = lines
        .iter()
        .position(|own| after(own.text.trim_start(), "BEGIN").is_some());
    let mut control = control::read(&lines[..start.unwrap_or(0)])?;
    let cards = cards::read(&lines[start.map_or(0, |at| at + 1)..])?;
    refuse_unknown(&cards)?;
    let mut deck = Deck::default();
    deck.note_case(case, control.cases.len())?;
    deck.model.analysis.kind = control.kind;
    let (mut by_name, mut by_number) = (
        BTreeMap::<_, Vec<_>>::new(),
        FxHashMap::<_, Vec<_>>::default(),
    );
    for card in &cards {
        by_name.entry(card.name()).or_default().push(card);
        if card.name() != "GRID" && !["PARAM", "MDLPRM", "ECHOOFF"].contains(&card.name()) {
            by_number
                .entry((card.name(), card.fields.whole(1).context(card)?))
                .or_default()
                .push(card);
        }
    }
    let (choices, systems, node_axes) = (
        control.cases.swap_remove(case - 1),
        Default::default(),
        Default::default(),
    );
    let mut bulk = Bulk {
        deck,
        by_name,
        by_number,
        choices,
        systems,
        node_axes,
        mass_factor: 1.0,
    };
    if lines[..start.unwrap_or(0)]
        .iter()
        .all(|own| without_comment(own.text).is_empty())
    {
        bulk.choose_first_sets();
        if bulk.choices.contains_key("METHOD") && !bulk.choices.contains_key("LOAD") {
            bulk.deck.model.analysis.kind = Kind::Modal;
        }
    }
    bulk.read_parameters()?;
    bulk.read_nodes()?;
    let references = bulk.read_elements()?;
    bulk.read_supports()?;
    bulk.read_loads(&references)?;
    bulk.deck.finish().context(path.display())
}
