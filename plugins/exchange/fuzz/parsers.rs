//! Feeds the parser of the format that `KERYX_FUZZ` names by its extension.
#![no_main]

use std::sync::LazyLock;

static EXTENSION: LazyLock<String> =
    LazyLock::new(|| std::env::var("KERYX_FUZZ").expect("KERYX_FUZZ is not set"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let objects = keryx_exchange::parse(&EXTENSION, bytes)
        .map(|product| product.objects)
        .unwrap_or_default();
    for body in objects.iter().flat_map(|object| &object.bodies) {
        body.curves
            .iter()
            .filter(|curve| curve.check().is_ok())
            .for_each(|curve| _ = curve.ends());
        body.notes
            .iter()
            .flat_map(|note| &note.hatches)
            .for_each(|hatch| drop(hatch.strokes(10_000)));
    }
});
