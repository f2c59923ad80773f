//! The host's commands on the model. The modeling features are Lua scripts built on these.

mod attribute;
mod bands;
mod body;
mod boundary;
mod curve;
mod data;
mod detail;
mod direct;
mod faces;
mod facets;
mod feature;
mod flatten;
mod geometry;
mod group;
mod inspect;
mod labels;
mod link;
mod mass;
mod material;
mod measure;
mod message;
mod mold;
mod object;
mod order;
mod param;
mod parameters;
mod pattern;
mod pieces;
mod placement;
mod profile;
mod projection;
mod recognize;
mod rename;
mod replace;
mod result;
mod select;
mod settings;
mod shape;
mod sheet;
mod sieve;
mod size;
mod sweep;
mod table;
mod ui;
mod units;
mod user_feature;

pub use crate::feature::{FeatureRow, feature_row, feature_rows, status_name, watched};
pub use crate::group::{are_hidden, join_group};
pub use crate::link::refresh_links;
pub use crate::material::Finishes;
pub use crate::measure::{Measures, measure_bodies, texts_of};
pub use crate::parameters::{evaluate_parameters, parameter_rows};
pub use crate::units::unit_of;

pub fn register(registry: &mut keryx_monitor::Registry) -> keryx_sdk::Result<()> {
    let areas = [
        attribute::register,
        body::register,
        boundary::register,
        curve::register,
        data::register,
        detail::register,
        direct::register,
        faces::register,
        facets::register,
        feature::register,
        flatten::register,
        geometry::register,
        group::register,
        mass::register,
        inspect::register,
        bands::register,
        labels::register,
        link::register,
        material::register,
        measure::register,
        message::register,
        object::register,
        order::register,
        param::register,
        rename::register,
        pattern::register,
        mold::register,
        pieces::register,
        profile::register,
        placement::register,
        projection::register,
        recognize::register,
        replace::register,
        result::register,
        select::register,
        settings::register,
        shape::register,
        sheet::register,
        size::register,
        sweep::register,
        table::register,
        ui::register,
        units::register,
        user_feature::register,
    ];
    areas
        .into_iter()
        .try_for_each(|register| register(registry))
}
