//! Our words for tolerances, and those of AP242.

pub const CHARACTERISTICS: [(&str, &str); 15] = [
    ("straightness", "STRAIGHTNESS_TOLERANCE"),
    ("flatness", "FLATNESS_TOLERANCE"),
    ("circularity", "ROUNDNESS_TOLERANCE"),
    ("cylindricity", "CYLINDRICITY_TOLERANCE"),
    ("line_profile", "LINE_PROFILE_TOLERANCE"),
    ("surface_profile", "SURFACE_PROFILE_TOLERANCE"),
    ("parallelism", "PARALLELISM_TOLERANCE"),
    ("perpendicularity", "PERPENDICULARITY_TOLERANCE"),
    ("angularity", "ANGULARITY_TOLERANCE"),
    ("position", "POSITION_TOLERANCE"),
    ("concentricity", "CONCENTRICITY_TOLERANCE"),
    ("concentricity", "COAXIALITY_TOLERANCE"),
    ("symmetry", "SYMMETRY_TOLERANCE"),
    ("runout", "CIRCULAR_RUNOUT_TOLERANCE"),
    ("total_runout", "TOTAL_RUNOUT_TOLERANCE"),
];

pub const MODIFIERS: [(&str, &str); 6] = [
    ("maximum", "MAXIMUM_MATERIAL_REQUIREMENT"),
    ("maximum", "MAXIMUM_MATERIAL_CONDITION"),
    ("least", "LEAST_MATERIAL_REQUIREMENT"),
    ("least", "LEAST_MATERIAL_CONDITION"),
    ("free_state", "FREE_STATE"),
    ("tangent_plane", "TANGENT_PLANE"),
];

/// As they follow a datum's letter.
pub const DATUM_MODIFIERS: [(&str, &str); 5] = [
    ("(M)", "MAXIMUM_MATERIAL_REQUIREMENT"),
    ("(M)", "MAXIMUM_MATERIAL_CONDITION"),
    ("(L)", "LEAST_MATERIAL_REQUIREMENT"),
    ("(L)", "LEAST_MATERIAL_CONDITION"),
    ("(F)", "FREE_STATE"),
];

pub const ZONES: [(&str, &str); 3] = [
    ("diameter", "cylindrical or circular"),
    ("diameter", "within a cylinder"),
    ("sphere", "spherical"),
];

pub const STYLES: [(&str, &str); 2] = [("basic", "theoretical"), ("reference", "auxiliary")];

type Words = [(&'static str, &'static str)];

pub fn ours(words: &Words, theirs: &str) -> Option<&'static str> {
    Some(
        words
            .iter()
            .find(|pair| pair.1.eq_ignore_ascii_case(theirs))?
            .0,
    )
}

pub fn theirs(words: &Words, ours: &str) -> Option<&'static str> {
    Some(words.iter().find(|pair| pair.0 == ours)?.1)
}
