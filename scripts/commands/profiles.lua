-- Curves, and the solids that are swept from closed ones.

local center = { name = "at", type = "point", default = { 0, 0, 0 }, help = "The center." }
local normal = { name = "axis", type = "direction", default = "z", help = "The normal of its plane." }
local profile = { name = "profile", type = "body", help = "A sketch, or a flat, closed curve." }

cad.command{
  id = "curve.polyline", menu = "Curve", kind = "feature",
  help = "Straight lines through a list of points.",
  params = {
    { name = "points", type = "points", help = "Its corners, in order." },
    { name = "closed", type = "boolean", default = false, help = "Whether it returns to its first point." },
  },
  run = cad.shape.polyline,
}

cad.command{
  id = "curve.circle", menu = "Curve", kind = "feature",
  help = "A circle.",
  params = {
    { name = "radius", type = "length", default = 10, positive = true, draw = "radius", help = "The radius." },
    center,
    normal,
  },
  ---@param p { radius: number, at: number[], axis: number[] }
  run = function(p)
    return cad.shape.ellipse{ radii = { p.radius, p.radius }, at = p.at, axis = p.axis }
  end,
}

cad.command{
  id = "curve.ellipse", menu = "Curve", kind = "feature",
  help = "An ellipse.",
  params = {
    { name = "radii", type = "lengths", default = { 20, 10 }, positive = true, help = "Along x and along y." },
    center,
    normal,
  },
  run = cad.shape.ellipse,
}

---The profile leaves the product, and stays at hand for other features.
---@param curve keryx.Element
---@param solid keryx.Shape
---@return keryx.Shape
local function swept(curve, solid)
  cad.body.consume{ body = curve, keep = true }
  return solid
end

cad.command{
  id = "solid.extrude", menu = "Solid", kind = "feature",
  help = "Sweeps a profile along a straight line.",
  params = {
    profile,
    { name = "height", type = "length", default = 10, draw = "along", help = "How far; negative for the other way." },
    { name = "direction", type = "direction", optional = true,
      help = "If left out, the sketch's normal, or the curve's on the side of +z, or failing that +y or +x." },
  },
  ---@param p { profile: keryx.Element, height: number, direction: number[]? }
  run = function(p)
    return swept(p.profile, cad.shape.extrude{ shape = p.profile, height = p.height, direction = p.direction })
  end,
}

cad.command{
  id = "solid.revolve", menu = "Solid", kind = "feature",
  help = "Sweeps a profile about an axis in its plane.",
  params = {
    profile,
    { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, help = "A point on the axis." },
    { name = "angle", type = "angle", default = 360, min = -360, max = 360, help = "By the right-hand rule." },
  },
  ---@param p { profile: keryx.Element, axis: number[], at: number[], angle: number }
  run = function(p)
    return swept(p.profile, cad.shape.revolve{ shape = p.profile, axis = p.axis, at = p.at, angle = p.angle })
  end,
}
