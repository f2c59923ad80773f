//! Coordinate systems and nodes.

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::{Context, Result, ensure, error};

use super::{Bulk, Row};
use crate::deck::source::whole;

const DEEPEST: usize = 32;

#[derive(Clone, Copy)]
pub struct System {
    /// R, C or S.
    kind: u8,
    place: DAffine3,
}

impl System {
    const BASIC: Self = Self {
        kind: b'R',
        place: DAffine3::IDENTITY,
    };

    fn point(self, given: DVec3) -> DVec3 {
        let around = |degrees: f64| glam::DVec2::from_angle(degrees.to_radians());
        self.place.transform_point3(match self.kind {
            b'C' => (given.x * around(given.y)).extend(given.z),
            b'S' => given.x * (around(given.y).y * around(given.z)).extend(around(given.y).x),
            _ => given,
        })
    }

    /// The directions in which its coordinates grow at a point.
    pub fn axes_at(self, point: DVec3) -> DMat3 {
        let local = self.place.inverse().transform_point3(point);
        let outward = local.with_z(0.0).normalize_or(DVec3::X);
        let (around, radial) = (DVec3::Z.cross(outward), local.normalize_or(DVec3::Z));
        self.place.matrix3
            * match self.kind {
                b'C' => DMat3::from_cols(outward, around, DVec3::Z),
                b'S' => DMat3::from_cols(radial, around.cross(radial), around),
                _ => DMat3::IDENTITY,
            }
    }

    pub fn is_rectangular(self) -> bool {
        self.kind == b'R'
    }
}

impl Bulk<'_> {
    fn find_system(&mut self, number: u32, depth: usize) -> Result<System> {
        if let Some(&known) = self
            .systems
            .get(&number)
            .or((number == 0).then_some(&System::BASIC))
        {
            return Ok(known);
        }
        ensure!(
            depth < DEEPEST,
            "the coordinate system {number} depends on itself"
        );
        let card = self.only(&["CORD2R", "CORD2C", "CORD2S"], number)?;
        let parent = self.find_system(
            card.fields.given(2, whole).context(card)?.unwrap_or(0),
            depth + 1,
        )?;
        let [origin, pole, side] = [3, 6, 9].map(|at| {
            card.fields
                .vector(at)
                .map(|own| parent.point(own))
                .context(card)
        });
        let (origin, z) =
            origin.and_then(|origin| Ok((origin, (pole? - origin).normalize_or_zero())))?;
        let y = z
            .cross(side? - origin)
            .try_normalize()
            .ok_or_else(|| error!("{card}: its three points are in line"))?;
        let system = System {
            kind: card.name().as_bytes()[5],
            place: DAffine3::from_cols(y.cross(z), y, z, origin),
        };
        self.systems.insert(number, system);
        Ok(system)
    }

    /// The one whose number is in a field.
    pub(super) fn system(&mut self, row: &Row, at: usize) -> Result<System> {
        self.find_system(row.given(at, whole)?.unwrap_or(0), 0)
    }

    pub(super) fn read_nodes(&mut self) -> Result<()> {
        let read = |bulk: &mut Self, row: &Row| {
            row.refuse([8], "a superelement")?;
            let at = bulk.system(row, 2)?.point(row.vector(3)?);
            let (node, axes) = (
                bulk.deck.add_node(row.whole(1)?, at)?,
                bulk.system(row, 6)?.axes_at(at),
            );
            bulk.node_axes
                .extend((axes != DMat3::IDENTITY).then_some((node, axes)));
            Ok::<_, keryx_sdk::Error>(())
        };
        self.named(&["GRID"])
            .into_iter()
            .try_for_each(|card| read(self, &card.fields).context(card))
    }
}
