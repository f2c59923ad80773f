//! What boxes and segments need of a vector type, so that each is written once for every dimension and precision.

use std::ops::{Add, Mul, Sub};

use glam::{DVec2, DVec3, Vec3, Vec3A};

pub trait Point:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Self::Scalar, Output = Self>
{
    type Scalar: Copy;

    const ZERO: Self;
    const INFINITY: Self;
    const NEG_INFINITY: Self;

    fn splat(value: Self::Scalar) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn midpoint(self, other: Self) -> Self;
    fn lerp(self, other: Self, t: Self::Scalar) -> Self;
    fn dot(self, other: Self) -> Self::Scalar;
    fn length(self) -> Self::Scalar;
    /// Whether no coordinate is greater than the other's.
    fn all_at_most(self, other: Self) -> bool;
}

macro_rules! implement_point {
    ($vector:ty, $scalar:ty) => {
        impl Point for $vector {
            type Scalar = $scalar;

            const ZERO: Self = <$vector>::ZERO;
            const INFINITY: Self = <$vector>::INFINITY;
            const NEG_INFINITY: Self = <$vector>::NEG_INFINITY;

            #[inline(always)]
            fn splat(value: $scalar) -> Self {
                <$vector>::splat(value)
            }

            #[inline(always)]
            fn min(self, other: Self) -> Self {
                <$vector>::min(self, other)
            }

            #[inline(always)]
            fn max(self, other: Self) -> Self {
                <$vector>::max(self, other)
            }

            #[inline(always)]
            fn midpoint(self, other: Self) -> Self {
                <$vector>::midpoint(self, other)
            }

            #[inline(always)]
            fn lerp(self, other: Self, t: $scalar) -> Self {
                <$vector>::lerp(self, other, t)
            }

            #[inline(always)]
            fn dot(self, other: Self) -> $scalar {
                <$vector>::dot(self, other)
            }

            #[inline(always)]
            fn length(self) -> $scalar {
                <$vector>::length(self)
            }

            #[inline(always)]
            fn all_at_most(self, other: Self) -> bool {
                self.cmple(other).all()
            }
        }
    };
}

implement_point!(DVec2, f64);
implement_point!(DVec3, f64);
implement_point!(Vec3, f32);
implement_point!(Vec3A, f32);
