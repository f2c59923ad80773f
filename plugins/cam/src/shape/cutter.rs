//! The form of a turning tool: from the axis outward a flat, a rounded corner and a cone, any of which may be absent.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cutter {
    pub radius: f64,
    pub flat: f64,
    pub corner: f64,
    /// The radius at which the cone begins.
    pub knee: f64,
    /// How far the cone rises for each millimeter outward; 0 if there is none.
    pub slope: f64,
    /// How far the real tip is above that of this form, which an allowance has grown.
    pub lift: f64,
}

impl Cutter {
    pub fn flat(radius: f64) -> Self {
        Self::bull(radius, 0.0)
    }

    pub fn ball(radius: f64) -> Self {
        Self::bull(radius, radius)
    }

    pub fn bull(radius: f64, corner: f64) -> Self {
        Self {
            radius,
            flat: radius - corner,
            corner,
            knee: radius,
            slope: 0.0,
            lift: 0.0,
        }
    }

    /// The cone leans some degrees from the axis, and its tip is a ball, of no size for a drill.
    pub fn tapered(radius: f64, tip: f64, lean: f64) -> Self {
        let (sine, cosine) = lean.to_radians().sin_cos();
        Self {
            radius,
            flat: 0.0,
            corner: tip,
            knee: (tip * cosine).min(radius),
            slope: cosine / sine,
            lift: 0.0,
        }
    }

    /// With a skin all round, or without one if it is negative. A sharp corner stays sharp.
    pub fn grown(self, skin: f64) -> Self {
        let (radius, lift) = (
            (self.radius + skin).max(self.radius / 100.0),
            self.lift + skin,
        );
        let corner = if self.corner > 0.0 {
            (self.corner + skin).clamp(0.0, radius)
        } else {
            0.0
        };
        if self.slope == 0.0 {
            return Self {
                lift,
                ..Self::bull(radius, corner)
            };
        }
        let secant = self.slope.hypot(1.0);
        // The apex of a cone moves farther than its side does.
        let lift = lift + (skin - (corner - self.corner)) * (secant - 1.0);
        Self {
            radius,
            corner,
            knee: (corner * self.slope / secant).min(radius),
            lift,
            ..self
        }
    }

    pub fn is_ball(&self) -> bool {
        self.flat == 0.0 && self.slope == 0.0
    }

    pub fn is_flat(&self) -> bool {
        self.corner == 0.0 && self.slope == 0.0
    }

    /// Above its lowest point, at a distance from the axis.
    pub fn height(&self, distance: f64) -> f64 {
        let round = (distance.min(self.knee) - self.flat).max(0.0);
        self.corner - (self.corner.powi(2) - round * round).max(0.0).sqrt()
            + self.slope * (distance - self.knee).max(0.0)
    }

    /// Where the tip is when it lies against a plane at a point.
    pub fn tip_against(&self, point: glam::DVec3, normal: glam::DVec3) -> glam::DVec3 {
        let (outward, sine) = (
            normal.truncate().normalize_or_zero(),
            normal.truncate().length(),
        );
        let distance = match sine {
            ..1e-9 => 0.0,
            _ if self.slope > 0.0 && sine > self.slope * normal.z => self.radius,
            _ => self.flat + self.corner * sine,
        };
        point + (outward * distance).extend(self.lift - self.height(distance))
    }
}
