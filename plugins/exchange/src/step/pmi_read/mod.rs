//! Semantic PMI, as the CAx Implementor Forum's recommended practices lay it out in AP242.

mod pictures;

use std::collections::BTreeSet;

use keryx_sdk::product::{Finding, GeometricTolerance, Outcome, Pmi, Report, Requirement, Size};
use rustc_hash::FxHashMap;

use super::pmi_words::{CHARACTERISTICS, DATUM_MODIFIERS, MODIFIERS, STYLES, ZONES, ours};
use super::record::{Param, Record};
use super::scan::Scanned;

/// A callout whose targets are still entities of the file.
pub struct Unplaced {
    pub pmi: Pmi,
    pub on: Vec<u64>,
    pub to: Vec<u64>,
}

type Links = FxHashMap<u64, Vec<u64>>;

fn linked(links: &Links, id: u64) -> &[u64] {
    links.get(&id).map_or(&[], Vec::as_slice)
}

fn is_dimension(kind: &str) -> bool {
    let kind = kind.strip_prefix("DIRECTED_").unwrap_or(kind);
    [
        "DIMENSIONAL_SIZE",
        "DIMENSIONAL_LOCATION",
        "ANGULAR_SIZE",
        "ANGULAR_LOCATION",
    ]
    .iter()
    .any(|start| kind.starts_with(start))
}

struct Reader<'a> {
    file: &'a Scanned,
    report: &'a mut Report,
    /// The faces and edges of each shape aspect, and the aspects that it is made of.
    geometry: Links,
    members: Links,
    /// The entities that say more about each dimension, tolerance or datum.
    details: Links,
    callouts: Links,
    planes: FxHashMap<u64, u64>,
    /// Of the geometry, in millimeters.
    unit: f64,
    shown: BTreeSet<u64>,
}

impl<'a> Reader<'a> {
    fn new(file: &'a Scanned, report: &'a mut Report) -> Self {
        let (geometry, members, details, callouts, planes, shown) = Default::default();
        let mut reader = Self {
            file,
            report,
            geometry,
            members,
            details,
            callouts,
            planes,
            unit: 1.0,
            shown,
        };
        let ends = [
            "_USAGE",
            "_RELATIONSHIP",
            "_ASSOCIATION",
            "_PLACEHOLDER",
            "_ZONE",
            "_ZONE_DEFINITION",
            "ANNOTATION_PLANE",
            "PLUS_MINUS_TOLERANCE",
            "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION",
        ];
        for (id, record) in file.records(|kind| ends.iter().any(|end| kind.ends_with(end))) {
            reader.index(id, &record);
        }
        reader
    }

    fn index(&mut self, id: u64, record: &Record) {
        let link = |links: &mut Links, from: &Param, to: Vec<u64>| {
            for from in from.entities() {
                links.entry(from).or_default().extend(&to);
            }
        };
        let [part @ Param::Typed(kind, _)] = &record.parts[..] else {
            return;
        };
        match kind.as_str() {
            "GEOMETRIC_ITEM_SPECIFIC_USAGE" | "ITEM_IDENTIFIED_REPRESENTATION_USAGE" => {
                if self.geometry.is_empty() {
                    let context = self
                        .file
                        .record(part.at(3).entity())
                        .inherited("REPRESENTATION")
                        .at(2)
                        .entity();
                    self.unit = self
                        .file
                        .unit_size(self.file.length_unit(context))
                        .unwrap_or(1.0);
                }
                link(&mut self.geometry, part.at(2), part.at(4).entities());
            }
            "SHAPE_ASPECT_RELATIONSHIP"
                if self
                    .file
                    .record(part.at(3).entity())
                    .part("DATUM")
                    .is_some() =>
            {
                link(&mut self.details, part.at(3), part.at(2).entities());
            }
            "SHAPE_ASPECT_RELATIONSHIP" | "SHAPE_ASPECT_DERIVING_RELATIONSHIP" => {
                link(&mut self.members, part.at(2), part.at(3).entities())
            }
            "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP" => {
                link(&mut self.members, part.at(3), part.at(2).entities())
            }
            "DRAUGHTING_MODEL_ITEM_ASSOCIATION"
            | "DRAUGHTING_MODEL_ITEM_ASSOCIATION_WITH_PLACEHOLDER" => {
                link(&mut self.callouts, part.at(2), part.at(4).entities());
            }
            "ANNOTATION_PLANE" => self.planes.extend(
                part.at(3)
                    .entities()
                    .into_iter()
                    .filter_map(|callout| Some((callout, part.at(2).entity()?))),
            ),
            "GEOMETRIC_TOLERANCE_RELATIONSHIP" => link(&mut self.details, part.at(3), vec![id]),
            "TOLERANCE_ZONE" => link(&mut self.details, part.at(4), vec![id]),
            "PLUS_MINUS_TOLERANCE" => link(&mut self.details, part.at(1), part.at(0).entities()),
            "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION" => {
                link(&mut self.details, part.at(0), part.at(1).entities())
            }
            "PROJECTED_ZONE_DEFINITION" => link(&mut self.details, part.at(0), vec![id]),
            _ => {}
        }
    }

    /// The aspects that a dimension is of: one for a size, and two for a location.
    fn sides(record: &Record) -> [Option<u64>; 2] {
        let simple = record.parts.first().unwrap_or(&Param::Unset);
        if let Some(with_datum) = record.part("DIMENSIONAL_SIZE_WITH_DATUM_FEATURE") {
            return [with_datum.at(4).entity(), None];
        }
        match record.kinds().any(|kind| kind.contains("_SIZE")) {
            true => [
                record
                    .part("DIMENSIONAL_SIZE")
                    .unwrap_or(simple)
                    .at(0)
                    .entity(),
                None,
            ],
            false => [2, 3].map(|position| {
                record
                    .inherited("SHAPE_ASPECT_RELATIONSHIP")
                    .at(position)
                    .entity()
            }),
        }
    }

    /// The faces and edges of an aspect, or of the dimension that a tolerance is attached to.
    fn items_of(&self, aspect: Option<u64>) -> Vec<u64> {
        let (mut pending, mut seen, mut items) =
            (Vec::from_iter(aspect), BTreeSet::new(), Vec::new());
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                items.extend(linked(&self.geometry, next));
                pending.extend(linked(&self.members, next).iter().rev());
                let record = self.file.record(next);
                pending.extend(
                    Self::sides(&record)
                        .into_iter()
                        .flatten()
                        .filter(|_| record.kinds().any(is_dimension)),
                );
            }
        }
        items
    }

    fn lose(&mut self, name: &str, record: &Record, what: &str) {
        let text = format!("its {} is not read", what.to_lowercase().replace('_', " "));
        self.report
            .add(Finding::new(Outcome::Approximated, name, record.line, text));
    }

    fn unplaced(
        &mut self,
        ids: &[u64],
        name: &str,
        requirement: Requirement,
        sides: [Option<u64>; 2],
    ) -> Unplaced {
        let mut pmi = Pmi::new(name, requirement);
        pmi.line = self.file.record(ids[0]).line;
        pmi.presentation = self.presentation(ids);
        Unplaced {
            pmi,
            on: self.items_of(sides[0]),
            to: self.items_of(sides[1]),
        }
    }

    fn datum(&mut self, id: u64, record: &Record) -> Option<Unplaced> {
        let letter = record.part("DATUM")?.items().last()?.text().to_owned();
        let features = linked(&self.details, id).to_vec();
        let name = format!("Datum {letter}");
        if features.iter().any(|&feature| {
            self.file
                .record(feature)
                .kinds()
                .any(|kind| kind.contains("DATUM_TARGET"))
        }) {
            self.lose(&name, record, "set of datum targets");
        }
        let mut datum = self.unplaced(
            &[&[id], &features[..]].concat(),
            &name,
            Requirement::Datum { letter },
            [None; 2],
        );
        datum.on = features
            .into_iter()
            .chain([id])
            .flat_map(|feature| self.items_of(Some(feature)))
            .collect();
        Some(datum)
    }

    fn read_size_item(
        &mut self,
        name: &str,
        item: u64,
        size: &mut Size,
        limits: &mut [Option<f64>; 2],
    ) {
        let record = self.file.record(item);
        let label = record
            .inherited("REPRESENTATION_ITEM")
            .at(0)
            .text()
            .to_lowercase();
        if let Some(value) = self.file.measure(Some(item)) {
            *match label.as_str() {
                "lower limit" | "lower range" => &mut limits[0],
                "upper limit" | "upper range" => &mut limits[1],
                _ => &mut size.nominal,
            } = Some(value);
        } else if let Some(frame) = self.file.placement(Some(item)) {
            size.direction = Some(frame.x_axis);
        } else if let Some(style) = record
            .part("DESCRIPTIVE_REPRESENTATION_ITEM")
            .and_then(|note| ours(&STYLES, note.at(1).text()))
        {
            size.style = Some(style.into());
        } else {
            self.lose(name, &record, "modifier or note");
        }
    }

    fn dimension(&mut self, id: u64, record: &Record) -> Unplaced {
        let name = self.callout_name(id);
        let words = record
            .parts
            .iter()
            .flat_map(Param::items)
            .map(|param| param.text().to_lowercase());
        let words = Vec::from_iter(words).join(" ");
        let sides = Self::sides(record);
        let mut size = Size::default();
        size.kind = match ["diameter", "radius"]
            .into_iter()
            .find(|word| words.contains(word) && sides[1].is_none())
        {
            _ if record.kinds().any(|kind| kind.starts_with("ANGULAR")) => "angle",
            Some(word) => word,
            None => "distance",
        }
        .into();
        let mut limits = [None; 2];
        for detail in linked(&self.details, id).to_vec() {
            let detail = self.file.record(detail);
            if let Some(range) = detail.part("TOLERANCE_VALUE") {
                let [first, second] = [0, 1].map(|position| {
                    self.file
                        .measure(range.at(position).entity())
                        .unwrap_or(0.0)
                });
                // Some systems leave out the sign of the lower one.
                let [lower, upper] = if first == second {
                    [-first.abs(), first.abs()]
                } else {
                    [first.min(second), first.max(second)]
                };
                (size.lower, size.upper) = (lower < upper).then_some((lower, upper)).unzip();
            } else if let Some(fit) = detail.part("LIMITS_AND_FITS") {
                size.fit = Some(format!(
                    "{}{}",
                    fit.at(0).text(),
                    fit.at(2).text().trim_start_matches("IT")
                ));
            } else {
                for item in detail.inherited("REPRESENTATION").at(1).entities() {
                    self.read_size_item(&name, item, &mut size, &mut limits);
                }
            }
        }
        if let [Some(lower), Some(upper)] = limits {
            let nominal = *size.nominal.get_or_insert(lower.midpoint(upper));
            let deviation = |limit: f64| Some(((limit - nominal) * 1e9).round() / 1e9);
            (size.lower, size.upper, size.style) =
                (deviation(lower), deviation(upper), Some("limits".into()));
        }
        self.unplaced(&[id], &name, Requirement::Dimension(size), sides)
    }

    /// A compartment of a frame, such as `B(M)` or `A-B`.
    fn datum_reference(&mut self, name: &str, id: u64, depth: usize) -> String {
        let record = self.file.record(id);
        let part = record.parts.last().unwrap_or(&Param::Unset);
        if let Some(datum) = record.part("DATUM") {
            return datum.items().last().map_or("", Param::text).into();
        }
        // Before AP242, a reference had a precedence, a datum and perhaps a modifier.
        let (base, modifiers) = match record
            .kinds()
            .any(|kind| kind.starts_with("DATUM_REFERENCE_"))
        {
            true => (part.at(4), part.at(5).items()),
            false => (part.at(1), part.items().get(2..).unwrap_or_default()),
        };
        let bases = base.entities().into_iter().filter(|_| depth < 2);
        let mut text =
            Vec::from_iter(bases.map(|base| self.datum_reference(name, base, depth + 1))).join("-");
        for modifier in modifiers {
            match ours(&DATUM_MODIFIERS, modifier.text()) {
                Some(sign) => text += sign,
                None => self.lose(name, &record, "modifier of a datum"),
            }
        }
        text
    }

    fn tolerance(&mut self, id: u64, record: &Record) -> Option<Unplaced> {
        let base = record.inherited("GEOMETRIC_TOLERANCE");
        let name = Some(base.at(0).text().to_owned())
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| self.callout_name(id));
        let mut frame = GeometricTolerance::default();
        frame.kind = record
            .kinds()
            .find_map(|kind| ours(&CHARACTERISTICS, kind))?
            .into();
        frame.value = self.file.measure(base.at(2).entity()).unwrap_or(0.0);
        let is_all_around = self
            .file
            .record(base.at(3).entity())
            .part("ALL_AROUND_SHAPE_ASPECT")
            .is_some();
        frame.all_around = is_all_around.then_some(true);
        let mut references = base.at(4).entities();
        for part in record.parts.iter().filter(|_| record.parts.len() > 1) {
            let Param::Typed(kind, params) = part else {
                continue;
            };
            match kind.as_str() {
                "GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE" => references = part.entities(),
                "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT" => {
                    frame.per_length = self.file.measure(part.at(0).entity())
                }
                "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE" => {
                    frame.outside = self.file.measure(part.at(0).entity())
                }
                "GEOMETRIC_TOLERANCE_WITH_MODIFIERS" | "MODIFIED_GEOMETRIC_TOLERANCE" => {
                    for word in params
                        .iter()
                        .chain(part.at(0).items())
                        .map(Param::text)
                        .filter(|word| !word.is_empty())
                    {
                        match ours(&MODIFIERS, word).filter(|_| frame.modifier.is_none()) {
                            Some(modifier) => frame.modifier = Some(modifier.into()),
                            None if word == "REGARDLESS_OF_FEATURE_SIZE" => {}
                            None => self.lose(&name, record, word),
                        }
                    }
                }
                "GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT" => {
                    self.lose(&name, record, "unit area")
                }
                "GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE" => {
                    self.lose(&name, record, "maximum value")
                }
                _ => {}
            }
        }
        references.sort_by_key(|&reference| {
            self.file
                .record(reference)
                .parts
                .first()
                .and_then(|part| part.at(0).number())
                .map(|rank| rank as i64)
        });
        let compartments = references.into_iter().flat_map(|reference| {
            match self.file.record(reference).part("DATUM_SYSTEM") {
                Some(system) => system.at(4).entities(),
                None => vec![reference],
            }
        });
        let datums = Vec::from_iter(
            Vec::from_iter(compartments)
                .into_iter()
                .map(|id| self.datum_reference(&name, id, 0)),
        );
        frame.datums = (!datums.is_empty()).then(|| datums.join(" "));
        for detail_id in linked(&self.details, id).to_vec() {
            let detail = self.file.record(detail_id);
            let Some(zone) = detail.part("TOLERANCE_ZONE") else {
                self.lose(&name, record, "tie to the upper part of a composite frame");
                continue;
            };
            let form = self.file.record(zone.at(5).entity());
            frame.zone =
                ours(&ZONES, form.inherited("TOLERANCE_ZONE_FORM").at(0).text()).map(String::from);
            let projection = self
                .file
                .record(linked(&self.details, detail_id).first().copied());
            frame.projected = self.file.measure(
                projection
                    .inherited("PROJECTED_ZONE_DEFINITION")
                    .at(3)
                    .entity(),
            );
        }
        Some(self.unplaced(
            &[id],
            &name,
            Requirement::Tolerance(frame),
            [base.at(3).entity(), None],
        ))
    }

    fn note(&mut self, record: &Record) -> Option<Unplaced> {
        let link = record.part("PROPERTY_DEFINITION_REPRESENTATION")?;
        let (id, property) = (link.at(0).entity()?, self.file.record(link.at(0).entity()));
        let property = property
            .part("PROPERTY_DEFINITION")
            .filter(|property| property.at(0).text() == "semantic text")?;
        let items = self
            .file
            .record(link.at(1).entity())
            .inherited("REPRESENTATION")
            .at(1)
            .entities();
        let row = |item: u64| {
            Some(
                self.file
                    .record(item)
                    .part("DESCRIPTIVE_REPRESENTATION_ITEM")?
                    .at(1)
                    .text()
                    .to_owned(),
            )
        };
        let text = Vec::from_iter(items.into_iter().filter_map(row)).join("\n");
        let name = self.callout_name(id);
        Some(self.unplaced(
            &[id],
            &name,
            Requirement::Note { text },
            [property.at(2).entity(), None],
        ))
    }
}

/// The datums come first.
pub fn callouts(file: &Scanned, report: &mut Report) -> Vec<Unplaced> {
    let is_tolerance =
        |kind: &str| kind.ends_with("_TOLERANCE") && ours(&CHARACTERISTICS, kind).is_some();
    let subjects = file.records(|kind| kind == "DATUM" || is_dimension(kind) || is_tolerance(kind));
    let has_notes = file.text.contains("'semantic text'");
    let (mut found, mut shown) = (Vec::new(), BTreeSet::new());
    if !subjects.is_empty() || has_notes {
        let mut reader = Reader::new(file, report);
        found.extend(
            subjects
                .iter()
                .filter_map(|(id, record)| reader.datum(*id, record)),
        );
        for (id, record) in subjects
            .iter()
            .filter(|(_, record)| record.kinds().any(is_dimension))
        {
            found.push(reader.dimension(*id, record));
        }
        found.extend(
            subjects
                .iter()
                .filter_map(|(id, record)| reader.tolerance(*id, record)),
        );
        let links = file.records(|kind| has_notes && kind == "PROPERTY_DEFINITION_REPRESENTATION");
        found.extend(links.iter().filter_map(|(_, record)| reader.note(record)));
        shown = reader.shown;
    }
    pictures::report_pictures(file, &shown, report);
    found
}
