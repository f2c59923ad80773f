//! What each entity draws, and the block that it goes into.

use super::*;

impl<'a> Drawing<'a, '_> {
    fn owner(&self, groups: Groups) -> usize {
        self.open
            .unwrap_or(if groups.whole(67) == 1 { PAPER } else { MODEL })
    }

    fn insert(&mut self, record: &Record<'a>) -> Result<Drawn> {
        let groups = Groups(&record.groups);
        let (block, style, owner) = (
            self.block(groups.text(2)),
            self.style(groups),
            self.owner(groups),
        );
        let is_frozen = |&layer: &usize| self.shared.frozen_layers.contains(&self.layers[layer]);
        self.frozen_insert = style.layer.filter(is_frozen);
        let is_table = record.name != "INSERT";
        let given = if is_table { Groups(&[]) } else { groups };
        let [columns, rows] = [70, 71].map(|code| given.whole(code).max(1) as usize);
        self.shared.inserts = self
            .shared
            .inserts
            .saturating_add(columns.saturating_mul(rows));
        ensure!(
            self.shared.inserts <= MAX_INSERTS,
            "an assembly is limited to {MAX_INSERTS} instances"
        );
        let turn = if is_table {
            groups
                .given_point(11)
                .map_or(0.0, |own| own.truncate().to_angle())
        } else {
            groups.real(50).to_radians()
        };
        let place = groups.system()
            * DAffine3::from_translation(groups.point(10))
            * DAffine3::from_rotation_z(turn);
        let scale = DAffine3::from_scale(
            [41, 42, 43]
                .map(|code| given.number(code).filter(|&own| own != 0.0).unwrap_or(1.0))
                .into(),
        );
        // These are the blocks of dimensions, hatches and tables.
        if ["*D", "*X", "*T"].iter().any(|start| {
            self.blocks[block]
                .object
                .name
                .to_uppercase()
                .starts_with(start)
        }) {
            self.show(record, block, place * scale);
            return Ok(Drawn::Note(Note::default()));
        }
        self.inserted = rows * columns;
        for at in 0..rows * columns {
            let step = DVec3::new(
                (at % columns) as f64 * given.real(44),
                (at / columns) as f64 * given.real(45),
                0.0,
            );
            let mut placement =
                Placement::new(block, "", place * DAffine3::from_translation(step) * scale);
            (placement.layer, placement.color) = (
                style.layer.map(|at| self.layers[at].clone()),
                style.color.map(Color),
            );
            self.blocks[owner].object.placements.push(placement);
            self.blocks[owner].lines.push(record.line);
        }
        Ok(Drawn::Nothing)
    }

    fn attribute(&mut self, groups: Groups) -> Drawn {
        let (name, value, owner) = (
            self.words(groups.text(2), false),
            self.words(groups.text(1), false),
            self.owner(groups),
        );
        let count = if value.is_empty() {
            0
        } else {
            self.inserted.min(MAX_ATTRIBUTED)
        };
        for placement in self.blocks[owner]
            .object
            .placements
            .iter_mut()
            .rev()
            .take(count)
        {
            placement
                .attributes
                .insert(name.clone(), value.as_str().into());
        }
        if groups.whole(70) & 1 > 0 {
            Drawn::Nothing
        } else {
            Drawn::Note(annotation::text(groups, value, 74))
        }
    }

    /// Has the note that a record is about to become draw a block.
    fn show(&mut self, record: &Record<'a>, shown: usize, place: DAffine3) {
        let (style, owner) = (
            self.style(Groups(&record.groups)),
            self.owner(Groups(&record.groups)),
        );
        let block = &mut self.blocks[owner];
        let body = block.body(style, &self.layers, record.line);
        block
            .dimensions
            .push((body, block.object.bodies[body].notes.len(), shown, place));
    }

    fn dimension(&mut self, record: &Record<'a>) -> Result<Drawn> {
        let groups = Groups(&record.groups);
        let (shown, mut note) = (self.block(groups.text(2)), Note::default());
        if !self.blocks[shown].has_entities() && self.open.is_none() {
            note = annotation::drawn_anew(groups, &self.words(groups.text(1), true), self.sizes)?;
            self.approximate(record, "its block is missing, so it was drawn anew");
        } else {
            self.show(
                record,
                shown,
                groups.system() * DAffine3::from_translation(groups.point(12)),
            );
        }
        note.dimension = annotation::dimension(groups).filter(|_| record.name == "DIMENSION");
        Ok(Drawn::Note(note))
    }

    fn drawn(&mut self, record: &Record<'a>) -> Result<Drawn> {
        let groups = Groups(&record.groups);
        let one = |curve| Drawn::Curves(vec![curve]);
        Ok(match record.name.as_str() {
            "LINE" | "3DLINE" => {
                ensure!(
                    [10, 20, 11, 21]
                        .iter()
                        .all(|&code| groups.number(code).is_some()),
                    "it lacks one of its numbers"
                );
                one(Curve::Line([groups.point(10), groups.point(11)]))
            }
            "CIRCLE" | "ARC" => one(geometry::circle(groups, record.name == "CIRCLE")?),
            "ELLIPSE" => one(geometry::ellipse(groups)),
            "SPLINE" | "HELIX" => {
                let end = record
                    .groups
                    .iter()
                    .position(|group| group.text == b"AcDbHelix")
                    .unwrap_or(record.groups.len());
                one(geometry::spline(
                    Groups(&record.groups[..end]),
                    groups.whole(71),
                    41,
                    groups.whole(70) & 1 > 0,
                )?)
            }
            "LWPOLYLINE" => {
                if record
                    .groups
                    .iter()
                    .any(|group| [40, 41, 43].contains(&group.code) && group.number > 0.0)
                {
                    self.approximate(record, "it came in as its center line, without its width");
                }
                let corners = geometry::light_corners(groups, groups.real(38));
                let system = groups.system();
                Drawn::Curves(
                    geometry::polyline(&corners, groups.whole(70) & 1 > 0)
                        .map(|curve| placed(curve, system))
                        .collect(),
                )
            }
            "MLINE" => {
                self.approximate(record, "it came in as its center line, without its width");
                let corners =
                    Vec::from_iter(groups.points(11).into_iter().map(|corner| (corner, 0.0)));
                Drawn::Curves(geometry::polyline(&corners, groups.whole(71) & 2 > 0).collect())
            }
            "POINT" => {
                let mut note = Note::default();
                note.points.push(groups.point(10));
                Drawn::Note(note)
            }
            "SOLID" | "TRACE" => {
                let mut note = Note::default();
                note.hatches.push(Hatch::solid(
                    [10, 11, 13, 12]
                        .iter()
                        .filter_map(|&code| groups.given_point(code))
                        .collect(),
                ));
                note.transform(groups.system());
                Drawn::Note(note)
            }
            "3DFACE" => {
                let (style, owner) = (self.style(groups), self.owner(groups));
                let body = self.blocks[owner].body(style, &self.layers, record.line);
                let facets = self.blocks[owner].loose_faces.entry(body).or_default();
                let first = facets.points.len() as i64;
                facets
                    .points
                    .extend((10..14).filter_map(|code| groups.given_point(code)));
                let corners = (first..facets.points.len() as i64).collect();
                geometry::add_polygon(facets, corners).map(|()| Drawn::Nothing)?
            }
            "MESH" => {
                if groups.between(71, 92).whole(91) > 0 {
                    self.approximate(record, "it came in without its smoothing");
                }
                Drawn::Mesh(geometry::control_mesh(groups)?)
            }
            "TEXT" => Drawn::Note(annotation::text(
                groups,
                self.words(groups.text(1), false),
                73,
            )),
            "ATTRIB" => self.attribute(groups),
            // A block's own is only the pattern for those of its inserts, unless it is constant.
            "ATTDEF" if self.owner(groups) <= PAPER => Drawn::Note(annotation::text(
                groups,
                self.words(groups.text(2), false),
                74,
            )),
            "ATTDEF" if groups.whole(70) & 3 == 2 => Drawn::Note(annotation::text(
                groups,
                self.words(groups.text(1), false),
                74,
            )),
            "ATTDEF" => Drawn::Nothing,
            "MTEXT" | "TOLERANCE" => {
                if record.name == "TOLERANCE" {
                    self.approximate(
                        record,
                        "it came in as its text, without its frame and symbols",
                    );
                }
                let bytes: Vec<u8> = groups
                    .all(3)
                    .filter(|_| record.name == "MTEXT")
                    .chain(groups.all(1))
                    .flat_map(|own| own.text)
                    .copied()
                    .collect();
                Drawn::Note(annotation::mtext(
                    groups,
                    self.words(&bytes, true).replace("%%v", "|"),
                    self.sizes[0],
                ))
            }
            "LEADER" => {
                let arrow = if groups.number(71) == Some(0.0) {
                    0.0
                } else {
                    self.sizes[1]
                };
                Drawn::Note(annotation::leader(
                    &groups.points(10),
                    groups.system().z_axis,
                    arrow,
                ))
            }
            "MULTILEADER" | "MLEADER" => {
                if groups.between(300, 302).whole(296) > 0 {
                    self.approximate(record, "it came in without its block");
                }
                Drawn::Note(annotation::multileader(groups, |bytes| {
                    self.words(bytes, true)
                }))
            }
            "HATCH" => Drawn::Note(annotation::hatch(
                groups,
                self.words(groups.text(2), false),
            )?),
            "DIMENSION" | "ARC_DIMENSION" | "LARGE_RADIAL_DIMENSION" => self.dimension(record)?,
            "VIEWPORT" => Drawn::Nothing,
            "RAY" | "XLINE" => bail!("it has no end"),
            "3DSOLID" | "BODY" | "REGION" => {
                bail!("its shape is in ACIS's format, which is not read")
            }
            _ => bail!("this kind is not read"),
        })
    }

    fn add(&mut self, record: &Record<'a>, drawn: Result<Drawn>) {
        let groups = Groups(&record.groups);
        let drawn = match drawn {
            Ok(drawn) => drawn,
            Err(fault) => return self.skip(record, fault),
        };
        match self.counts.get_mut(&record.name) {
            Some(count) => *count += 1,
            None => drop(self.counts.insert(record.name.clone(), 1)),
        }
        if groups.real(39) != 0.0 {
            self.approximate(record, "it came in flat, without its thickness");
        }
        let (style, owner) = (self.style(groups), self.owner(groups));
        let (block, line) = (&mut self.blocks[owner], record.line);
        let at = block.body(style, &self.layers, line);
        match drawn {
            Drawn::Curves(curves) => block.object.bodies[at]
                .curves
                .0
                .extend(curves.into_iter().map(|curve| (curve, line))),
            Drawn::Note(mut note) => {
                note.line = line;
                block.object.bodies[at].notes.push(note);
            }
            Drawn::Mesh(TriangleMesh { points, triangles }) => {
                let mut body = styled(style, &self.layers, line);
                body.mesh = Some(reading::mesh(&points, triangles));
                block.object.bodies.push(body);
            }
            Drawn::Nothing => {}
        }
    }

    pub(super) fn entity(&mut self, record: &Record<'a>) -> Result<()> {
        if record.name != "ATTRIB" {
            (self.inserted, self.frozen_insert) = (0, None);
        }
        let drawn = match (&record.fault, record.name.as_str()) {
            (Some((_, fault)), _) => Err(fault.clone()),
            (_, "SEQEND") => return Ok(()),
            (_, "INSERT" | "ACAD_TABLE") => Ok(self
                .insert(record)
                .context(format_args!("line {}", record.line))?),
            _ => self.drawn(record),
        };
        self.add(record, drawn);
        Ok(())
    }

    pub(super) fn end_polyline(
        &mut self,
        Polyline {
            head,
            corners,
            faces,
        }: Polyline<'a>,
    ) {
        self.frozen_insert = None;
        let groups = Groups(&head.groups);
        let (flags, points) = (groups.whole(70), || {
            corners.iter().map(|corner| corner.0).collect()
        });
        let drawn = if let Some((_, fault)) = &head.fault {
            Err(fault.clone())
        } else if flags & 64 > 0 {
            let mut facets = TriangleMesh {
                points: points(),
                triangles: Vec::new(),
            };
            faces
                .into_iter()
                .try_for_each(|face| geometry::add_polygon(&mut facets, face))
                .map(|()| Drawn::Mesh(facets))
        } else if flags & 16 > 0 {
            let counts = if flags & 4 > 0 { [73, 74] } else { [71, 72] };
            geometry::grid_mesh(
                points(),
                counts.map(|code| groups.whole(code)),
                [flags & 1 > 0, flags & 32 > 0],
            )
            .map(Drawn::Mesh)
        } else if flags & 8 > 0 {
            Ok(Drawn::Curves(
                geometry::polyline(&corners, flags & 1 > 0).collect(),
            ))
        } else {
            if groups.real(40) > 0.0 || groups.real(41) > 0.0 {
                self.approximate(&head, "it came in as its center line, without its width");
            }
            let height = groups
                .given_point(10)
                .map(|own| own.z)
                .filter(|&own| own != 0.0)
                .or(groups.number(38));
            let level = |&(corner, bulge): &(DVec3, f64)| {
                (corner.with_z(height.unwrap_or(corners[0].0.z)), bulge)
            };
            let corners = Vec::from_iter(corners.iter().map(level));
            Ok(Drawn::Curves(
                geometry::polyline(&corners, flags & 1 > 0)
                    .map(|curve| placed(curve, groups.system()))
                    .collect(),
            ))
        };
        self.add(&head, drawn);
    }
}
