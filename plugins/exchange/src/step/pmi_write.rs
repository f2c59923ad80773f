//! Semantic PMI, added to the AP242 text that the kernel's translator has written.

use std::collections::BTreeMap;
use std::fmt::Write;

use glam::DVec3;
use keryx_sdk::product::{GeometricTolerance, Pmi, Requirement, Size};
use keryx_sdk::{Result, error};
use rustc_hash::FxHashMap;

use super::pmi_read::Unplaced;
use super::pmi_words::{CHARACTERISTICS, DATUM_MODIFIERS, MODIFIERS, STYLES, ZONES, theirs};
use super::record::quoted;
use super::scan::Scanned;

/// The entities of the part that a face is of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    shape: u64,
    representation: u64,
    context: u64,
}

fn real(number: f64) -> String {
    let text = format!("{}", (number * 1e12).round() / 1e12 + 0.0);
    if text.contains('.') { text } else { text + "." }
}

fn list(ids: impl IntoIterator<Item = u64>) -> String {
    format!(
        "({})",
        Vec::from_iter(ids.into_iter().map(|id| format!("#{id}"))).join(",")
    )
}

/// The entities that refer to each.
fn referrers(file: &Scanned) -> FxHashMap<u64, Vec<u64>> {
    let mut referrers = FxHashMap::<u64, Vec<u64>>::default();
    for entity in &file.entities {
        for &id in &file.references[entity.references.clone()] {
            referrers.entry(id).or_default().push(entity.id);
        }
    }
    referrers
}

/// Climbs from a face or an edge to its representation, and from there to the definition of its part's shape.
fn part_of(file: &Scanned, referrers: &FxHashMap<u64, Vec<u64>>, item: u64) -> Option<Part> {
    let kind_of = |id: u64| {
        file.positions
            .get(&id)
            .map_or("", |&at| file.kind(&file.entities[at]))
    };
    let above = |id: u64, is_wanted: &dyn Fn(&str) -> bool| {
        referrers
            .get(&id)?
            .iter()
            .copied()
            .find(|&above| is_wanted(kind_of(above)))
    };
    let mut representation = item;
    while !kind_of(representation).ends_with("SHAPE_REPRESENTATION") {
        representation = above(representation, &|kind| {
            !kind.contains("STYLED_ITEM") && !kind.contains("LAYER")
        })?;
    }
    let is_definition = |kind: &str| kind == "SHAPE_DEFINITION_REPRESENTATION";
    let definition = above(representation, &is_definition).or_else(|| {
        let relationship = file.record(above(representation, &|kind| {
            kind == "SHAPE_REPRESENTATION_RELATIONSHIP"
        }));
        relationship
            .parts
            .first()?
            .entities()
            .into_iter()
            .find_map(|related| above(related, &is_definition))
    });
    Some(Part {
        shape: file.record(definition).parts.first()?.at(0).entity()?,
        representation,
        context: file.record(representation).parts.first()?.at(2).entity()?,
    })
}

struct Writer {
    text: String,
    last_id: u64,
    part: Part,
    length_unit: u64,
    /// Of that unit, in millimeters.
    unit_size: f64,
    degree: Option<u64>,
    datums: BTreeMap<String, u64>,
    /// Each link from a callout to the place of its text, which is written once there is a model of them all.
    placeholders: Vec<(u64, u64)>,
    planes: Vec<u64>,
}

impl Writer {
    fn add(&mut self, entity: impl std::fmt::Display) -> u64 {
        self.last_id += 1;
        let _ = writeln!(self.text, "#{} = {entity};", self.last_id);
        self.last_id
    }

    fn length(&mut self, name: &str, millimeters: f64) -> u64 {
        let (value, unit) = (real(millimeters / self.unit_size), self.length_unit);
        self.add(format!(
            "(LENGTH_MEASURE_WITH_UNIT() MEASURE_REPRESENTATION_ITEM() MEASURE_WITH_UNIT(LENGTH_MEASURE({value}),#{unit}) REPRESENTATION_ITEM('{name}'))"
        ))
    }

    fn angle(&mut self, name: &str, degrees: f64) -> u64 {
        let unit = self.degree.unwrap_or_else(|| {
            let radian = self.add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))");
            let size = self.add(format!("PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE({}),#{radian})", 1_f64.to_radians()));
            let exponents = self.add("DIMENSIONAL_EXPONENTS(0.,0.,0.,0.,0.,0.,0.)");
            self.add(format!("(CONVERSION_BASED_UNIT('DEGREE',#{size}) NAMED_UNIT(#{exponents}) PLANE_ANGLE_UNIT())"))
        });
        self.degree = Some(unit);
        self.add(format!(
            "(MEASURE_REPRESENTATION_ITEM() MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE({}),#{unit}) PLANE_ANGLE_MEASURE_WITH_UNIT() REPRESENTATION_ITEM('{name}'))",
            real(degrees)
        ))
    }

    fn frame(&mut self, name: &str, origin: DVec3, normal: DVec3, along: DVec3) -> u64 {
        let [origin, normal, along] = [origin / self.unit_size, normal, along]
            .map(|vector| vector.to_array().map(real).join(","));
        let origin = self.add(format!("CARTESIAN_POINT('',({origin}))"));
        let [normal, along] =
            [normal, along].map(|direction| self.add(format!("DIRECTION('',({direction}))")));
        self.add(format!(
            "AXIS2_PLACEMENT_3D('{name}',#{origin},#{normal},#{along})"
        ))
    }

    fn tie(&mut self, aspect: u64, item: u64) {
        self.add(format!(
            "GEOMETRIC_ITEM_SPECIFIC_USAGE('','',#{aspect},#{},#{item})",
            self.part.representation
        ));
    }

    /// An aspect of one item, or else one that is composed of several such.
    fn aspect(&mut self, items: &[u64], composite: &str) -> u64 {
        let shape = self.part.shape;
        let members = Vec::from_iter(items.iter().map(|&item| {
            let member = self.add(format!("SHAPE_ASPECT('','',#{shape},.T.)"));
            self.tie(member, item);
            member
        }));
        if let ([only], "COMPOSITE_SHAPE_ASPECT") = (&members[..], composite) {
            return *only;
        }
        let whole = self.add(format!("{composite}('','multiple elements',#{shape},.T.)"));
        for member in members {
            self.add(format!(
                "SHAPE_ASPECT_RELATIONSHIP('','',#{whole},#{member})"
            ));
        }
        whole
    }

    fn datum_named(&mut self, letter: &str) -> u64 {
        if !self.datums.contains_key(letter) {
            let datum = self.add(format!(
                "DATUM('','',#{},.F.,{})",
                self.part.shape,
                quoted(letter)
            ));
            self.datums.insert(letter.into(), datum);
        }
        self.datums[letter]
    }

    fn datum(&mut self, name: &str, letter: &str, on: &[u64]) -> u64 {
        let (datum, feature) = (
            self.datum_named(letter),
            self.add(format!("DATUM_FEATURE({name},'',#{},.T.)", self.part.shape)),
        );
        for &item in on {
            self.tie(feature, item);
        }
        self.add(format!(
            "SHAPE_ASPECT_RELATIONSHIP('','',#{feature},#{datum})"
        ));
        feature
    }

    fn dimension(&mut self, size: &Size, on: &[u64], to: &[u64]) -> u64 {
        let is_angle = size.kind == "angle";
        let from = self.aspect(on, "COMPOSITE_SHAPE_ASPECT");
        let to = (!to.is_empty()).then(|| self.aspect(to, "COMPOSITE_SHAPE_ASPECT"));
        let dimension = self.add(match (size.kind.as_str(), to) {
            ("angle", Some(to)) => format!("ANGULAR_LOCATION('angle','',#{from},#{to},.EQUAL.)"),
            ("angle", None) => format!("ANGULAR_SIZE(#{from},'angle',.EQUAL.)"),
            (_, Some(to)) => format!("DIMENSIONAL_LOCATION('linear distance','',#{from},#{to})"),
            ("distance", None) => format!("DIMENSIONAL_SIZE(#{from},'thickness')"),
            (kind, None) => format!("DIMENSIONAL_SIZE(#{from},{})", quoted(kind)),
        });
        let measure = if is_angle { Self::angle } else { Self::length };
        let nominal = size.nominal.unwrap_or_default();
        let mut items = vec![measure(self, "nominal value", nominal)];
        let style = size.style.as_deref().unwrap_or_default();
        match (size.lower.zip(size.upper), style) {
            (Some((lower, upper)), "limits") => items.extend([
                measure(self, "upper limit", nominal + upper),
                measure(self, "lower limit", nominal + lower),
            ]),
            (Some((lower, upper)), _) => {
                let bounds = [measure(self, "", lower), measure(self, "", upper)];
                let range = self.add(format!("TOLERANCE_VALUE{}", list(bounds)));
                self.add(format!("PLUS_MINUS_TOLERANCE(#{range},#{dimension})"));
            }
            (None, _) => {}
        }
        if let Some(fit) = &size.fit {
            let (letters, grade) = fit.split_at(
                fit.find(|letter: char| letter.is_ascii_digit())
                    .unwrap_or(0),
            );
            let side = if letters.starts_with(char::is_uppercase) {
                "hole"
            } else {
                "shaft"
            };
            let class = self.add(format!(
                "LIMITS_AND_FITS({},'{side}',{},'')",
                quoted(letters),
                quoted(grade)
            ));
            self.add(format!("PLUS_MINUS_TOLERANCE(#{class},#{dimension})"));
        }
        if let Some(word) = theirs(&STYLES, style) {
            items.push(self.add(format!(
                "DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','{word}')"
            )));
        }
        if let Some(direction) = size.direction {
            items.push(self.frame(
                "orientation",
                DVec3::ZERO,
                direction.normalize().any_orthonormal_vector(),
                direction,
            ));
        }
        let representation = self.add(format!(
            "SHAPE_DIMENSION_REPRESENTATION('',{},#{})",
            list(items),
            self.part.context
        ));
        self.add(format!(
            "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION(#{dimension},#{representation})"
        ));
        dimension
    }

    /// `kind` is a compartment, or an element of a common datum.
    fn datum_reference(&mut self, kind: &str, text: &str) -> u64 {
        let (base, modifiers) = if text.contains('-') {
            let elements = Vec::from_iter(
                text.split('-')
                    .map(|element| self.datum_reference("DATUM_REFERENCE_ELEMENT", element)),
            );
            (format!("COMMON_DATUM_LIST({})", list(elements)), None)
        } else {
            let (letter, sign) = text.split_at(text.find('(').unwrap_or(text.len()));
            (
                format!("#{}", self.datum_named(letter)),
                theirs(&DATUM_MODIFIERS, sign),
            )
        };
        let modifiers = modifiers.map_or("$".into(), |word| {
            format!("(SIMPLE_DATUM_REFERENCE_MODIFIER(.{word}.))")
        });
        self.add(format!(
            "{kind}('','',#{},.F.,{base},{modifiers})",
            self.part.shape
        ))
    }

    fn tolerance(&mut self, name: &str, frame: &GeometricTolerance, on: &[u64]) -> Result<u64> {
        let shape = self.part.shape;
        let kind = theirs(&CHARACTERISTICS, &frame.kind)
            .ok_or_else(|| error!("there is no tolerance of {}", frame.kind))?;
        let aspect = self.aspect(
            on,
            if frame.all_around == Some(true) {
                "ALL_AROUND_SHAPE_ASPECT"
            } else {
                "COMPOSITE_SHAPE_ASPECT"
            },
        );
        let base = format!("{name},'',#{},#{aspect}", self.length("", frame.value));
        let mut parts = Vec::new();
        let mut system = None;
        if let Some(datums) = &frame.datums {
            let compartments = Vec::from_iter(
                datums
                    .split(' ')
                    .map(|text| self.datum_reference("DATUM_REFERENCE_COMPARTMENT", text)),
            );
            system = Some(self.add(format!(
                "DATUM_SYSTEM('','',#{shape},.F.,{})",
                list(compartments)
            )));
        }
        if let Some(word) = frame
            .modifier
            .as_deref()
            .and_then(|modifier| theirs(&MODIFIERS, modifier))
        {
            parts.push(format!("GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.{word}.))"));
        }
        for (part, length) in [
            ("GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT", frame.per_length),
            ("UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE", frame.outside),
        ] {
            parts.extend(length.map(|length| format!("{part}(#{})", self.length("", length))));
        }
        // These three are no subtypes of a tolerance with datums, and so need to be complex to have any.
        let may_lack_datums =
            ["position", "line_profile", "surface_profile"].contains(&frame.kind.as_str());
        let tolerance = match system {
            None if parts.is_empty() => self.add(format!("{kind}({base})")),
            Some(system) if parts.is_empty() && !may_lack_datums => {
                self.add(format!("{kind}({base},(#{system}))"))
            }
            _ => {
                parts.extend(system.map(|system| {
                    format!("GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE((#{system}))")
                }));
                parts.extend([format!("GEOMETRIC_TOLERANCE({base})"), format!("{kind}()")]);
                parts.sort();
                self.add(format!("({})", parts.join(" ")))
            }
        };
        if frame.zone.is_some() || frame.projected.is_some() {
            let form = frame
                .zone
                .as_deref()
                .and_then(|zone| theirs(&ZONES, zone))
                .unwrap_or("unknown");
            let form = self.add(format!("TOLERANCE_ZONE_FORM('{form}')"));
            let zone = self.add(format!(
                "TOLERANCE_ZONE('','',#{shape},.F.,(#{tolerance}),#{form})"
            ));
            if let Some(length) = frame.projected.map(|length| self.length("", length)) {
                self.add(format!(
                    "PROJECTED_ZONE_DEFINITION(#{zone},(),#{aspect},#{length})"
                ));
            }
        }
        Ok(tolerance)
    }

    fn note(&mut self, text: &str, on: &[u64]) -> u64 {
        let subject = if on.is_empty() {
            self.part.shape
        } else {
            self.aspect(on, "COMPOSITE_SHAPE_ASPECT")
        };
        let property = self.add(format!(
            "PROPERTY_DEFINITION('semantic text','',#{subject})"
        ));
        let rows = Vec::from_iter(text.lines().map(|row| {
            self.add(format!(
                "DESCRIPTIVE_REPRESENTATION_ITEM('',{})",
                quoted(row)
            ))
        }));
        let representation = self.add(format!(
            "REPRESENTATION('',{},#{})",
            list(rows),
            self.part.context
        ));
        self.add(format!(
            "PROPERTY_DEFINITION_REPRESENTATION(#{property},#{representation})"
        ));
        property
    }

    /// A callout that holds only its name, its plane and the place of its text.
    fn place(&mut self, subject: u64, pmi: &Pmi) {
        let (name, shown) = (quoted(&pmi.name), &pmi.presentation);
        let style = self.add("PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)))");
        let mut contents = Vec::new();
        if let Some(at) = shown.at {
            let point = self.add(format!(
                "CARTESIAN_POINT('',({}))",
                (at / self.unit_size).to_array().map(real).join(",")
            ));
            let set = self.add(format!("GEOMETRIC_SET('',(#{point}))"));
            contents.push(self.add(format!(
                "ANNOTATION_POINT_OCCURRENCE({name},(#{style}),#{set})"
            )));
        }
        let callout = self.add(format!("DRAUGHTING_CALLOUT({name},{})", list(contents)));
        self.placeholders.push((subject, callout));
        if let Some(normal) = shown.normal {
            let frame = self.frame(
                "",
                shown.at.unwrap_or_default(),
                normal,
                shown
                    .along
                    .unwrap_or(normal.normalize().any_orthonormal_vector()),
            );
            let plane = self.add(format!("PLANE('',#{frame})"));
            let plane = self.add(format!(
                "ANNOTATION_PLANE({name},(#{style}),#{plane},(#{callout}))"
            ));
            self.planes.push(plane);
        }
    }

    fn callout(&mut self, Unplaced { pmi, on, to }: &Unplaced) -> Result<()> {
        let subject = match &pmi.requirement {
            Requirement::Datum { letter } => self.datum(&quoted(&pmi.name), letter, on),
            Requirement::Dimension(size) => self.dimension(size, on, to),
            Requirement::Tolerance(frame) => self.tolerance(&quoted(&pmi.name), frame, on)?,
            Requirement::Note { text } => self.note(text, on),
            _ => return Err(error!("this kind is not written")),
        };
        if pmi.presentation.at.is_some() {
            self.place(subject, pmi);
        }
        Ok(())
    }

    fn link_places(&mut self) {
        let links = std::mem::take(&mut self.placeholders);
        if links.is_empty() {
            return;
        }
        let items = list(
            links
                .iter()
                .map(|&(_, callout)| callout)
                .chain(std::mem::take(&mut self.planes)),
        );
        let model = self.add(format!(
            "DRAUGHTING_MODEL('',{items},#{})",
            self.part.context
        ));
        for (subject, callout) in links {
            self.add(format!("DRAUGHTING_MODEL_ITEM_ASSOCIATION('PMI representation to presentation link','',#{subject},#{model},#{callout})"));
        }
    }
}

/// `text` is what `file` was scanned from. Each callout comes with some face of its part.
pub fn with_callouts(text: &str, file: &Scanned, callouts: &[(u64, Unplaced)]) -> Result<String> {
    let referrers = referrers(file);
    let unfit = || error!("the tolerances cannot be expressed in STEP");
    let mut by_part = BTreeMap::<u64, Vec<(Part, &Unplaced)>>::new();
    for (face, callout) in callouts {
        let part =
            part_of(file, &referrers, *callout.on.first().unwrap_or(face)).ok_or_else(unfit)?;
        by_part.entry(part.shape).or_default().push((part, callout));
    }
    let end = text.rfind("ENDSEC;").ok_or_else(unfit)?;
    let mut out = text[..end].to_owned();
    let mut last_id = file.last_id();
    for of_part in by_part.into_values() {
        let part = of_part[0].0;
        let length_unit = file.length_unit(Some(part.context)).ok_or_else(unfit)?;
        let mut writer = Writer {
            text: out,
            last_id,
            part,
            length_unit,
            unit_size: file.unit_size(Some(length_unit)).ok_or_else(unfit)?,
            degree: None,
            datums: BTreeMap::new(),
            placeholders: Vec::new(),
            planes: Vec::new(),
        };
        for (part, callout) in of_part {
            writer.part = part;
            writer.callout(callout)?;
        }
        writer.link_places();
        (out, last_id) = (writer.text, writer.last_id);
    }
    Ok(out + &text[end..])
}
