-- Curves in space.

local center = { name = "at", type = "point", default = { 0, 0, 0 }, help = "The center." }
local normal = { name = "axis", type = "direction", default = "z", help = "The normal of its plane." }
local target = { name = "target", type = "body", help = "One curve, of any number of edges." }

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
    { name = "radii", type = "lengths", default = { 20, 10 }, positive = true,
      help = "The radii along x and along y." },
    center,
    normal,
  },
  run = cad.shape.ellipse,
}

---@param name string
---@param default number[]
---@param help string
---@return table
local function point(name, default, help)
  return { name = name, type = "point", default = default, help = help }
end

cad.command{
  id = "curve.line", menu = "Curve", kind = "feature",
  help = "A straight line.",
  params = { point("from", { 0, 0, 0 }, "Its start."), point("to", { 20, 0, 0 }, "Its end.") },
  ---@param p { from: number[], to: number[] }
  run = function(p)
    return cad.shape.polyline{ points = { p.from, p.to } }
  end,
}

cad.command{
  id = "curve.arc", menu = "Curve", kind = "feature",
  help = "An arc through three points.",
  params = {
    point("from", { 10, 0, 0 }, "Its start."),
    point("through", { 0, 10, 0 }, "A point on the way."),
    point("to", { -10, 0, 0 }, "Its end."),
  },
  run = cad.shape.arc,
}

cad.command{
  id = "curve.spline", menu = "Curve", kind = "feature",
  help = "A smooth NURBS curve through points.",
  params = {
    { name = "points", type = "points", help = "What it passes through." },
    { name = "closed", type = "boolean", default = false, help = "Whether it returns to its first point." },
  },
  run = cad.shape.spline,
}

cad.command{
  id = "curve.helix", menu = "Curve", kind = "feature",
  help = "A helix, on a cylinder or a cone. It begins on the side of +x.",
  params = {
    { name = "radius", type = "length", default = 10, positive = true, draw = "radius",
      help = "The radius at the base." },
    { name = "top_radius", type = "length", optional = true, help = "The radius at the top; the same if left out." },
    { name = "pitch", type = "length", default = 5, positive = true, help = "The rise of one turn." },
    { name = "turns", type = "number", default = 4, positive = true, help = "It need not be whole." },
    { name = "left_handed", type = "boolean", default = false, help = "Whether it winds like a left-hand thread." },
    point("at", { 0, 0, 0 }, "The center of the base."),
    { name = "axis", type = "direction", default = "z", help = "The direction from base to top." },
  },
  run = cad.shape.helix,
}

cad.command{
  id = "curve.join", menu = "Curve/From others", kind = "feature",
  help = "One curve from several, or from edges of any body.",
  params = { { name = "of", type = "geometry", help = "Curves or edges whose ends meet, in any order." } },
  ---@param p { of: keryx.Shape }
  run = function(p)
    cad.body.use{ shape = p.of }
    return cad.shape.join{ of = p.of }
  end,
}

cad.command{
  id = "curve.gather", label = "Gather curves", menu = "Curve", kind = "feature",
  help = "Makes one profile of any number of loops, such as some edges or layers of an imported drawing.",
  params = { { name = "of", type = "geometry", help = "Curves or edges." } },
  ---@param p { of: keryx.Shape }
  run = function(p)
    cad.body.use{ shape = p.of }
    return cad.shape.weld{ of = p.of }
  end,
}

---How far along a curve another body first and last meets it.
---@param curve keryx.Element
---@param tool keryx.Element
---@return number first
---@return number last
local function crossings(curve, tool)
  local first, last = math.huge, -math.huge
  for _, place in ipairs(cad.geometry.intersect{ of = curve, with = tool }.points) do
    local t = cad.geometry.closest{ of = curve, to = place }.t
    first, last = math.min(first, t), math.max(last, t)
  end
  if first > last then
    error("they do not meet")
  end
  local length = cad.geometry.length{ of = curve }
  return first * length, last * length
end

cad.command{
  id = "curve.trim", menu = "Curve/From others", kind = "feature",
  help = "Shortens a curve by some lengths, or to where other bodies meet it.",
  params = {
    target,
    { name = "start", type = "length", default = 0, min = 0, help = "How much goes at its start." },
    { name = "finish", type = "length", default = 0, min = 0, help = "How much goes at its end." },
    { name = "from", type = "body", optional = true, help = "It then begins where this first meets it." },
    { name = "to", type = "body", optional = true, help = "It then ends where this last meets it." },
  },
  ---@param p { target: keryx.Element, start: number, finish: number, from: keryx.Element?, to: keryx.Element? }
  run = function(p)
    local from = p.from and crossings(p.target, p.from) or 0
    local to = p.to and select(2, crossings(p.target, p.to)) or cad.geometry.length{ of = p.target }
    local part = cad.shape.part{ of = p.target, from = from + p.start, to = to - p.finish }
    return cad.body.replace{ body = p.target, shape = part }
  end,
}

cad.command{
  id = "curve.extend", menu = "Curve/From others", kind = "feature",
  help = "Lengthens a curve. Lines and arcs run on, and other curves follow their tangents.",
  params = {
    target,
    { name = "start", type = "length", default = 0, min = 0, help = "How much is added at its start." },
    { name = "finish", type = "length", default = 0, min = 0, help = "How much is added at its end." },
  },
  ---@param p { target: keryx.Element, start: number, finish: number }
  run = function(p)
    local part = cad.shape.part{ of = p.target, from = -p.start, to = cad.geometry.length{ of = p.target } + p.finish }
    return cad.body.replace{ body = p.target, shape = part }
  end,
}

cad.command{
  id = "curve.offset", menu = "Curve/From others", kind = "feature",
  help = "A curve at a distance from a flat one. Outer corners become round.",
  params = {
    { name = "of", type = "geometry", help = "Edges, or a curve." },
    { name = "distance", type = "length", default = 2,
      help = "Outward; for an open curve, to the right of its course." },
    { name = "normal", type = "direction", optional = true,
      help = "The side from which a curve is seen; that of +z if left out." },
  },
  ---@param p { of: keryx.Shape, distance: number, normal: number[]? }
  run = function(p)
    return cad.geometry.offset{ of = cad.shape.join{ of = p.of }, distance = p.distance, normal = p.normal }
  end,
}

---@param meeting { curves: keryx.Shape[] }
---@param nearest boolean?
---@return keryx.Shape
local function curves_of(meeting, nearest)
  if #meeting.curves == 0 then
    error("they do not meet along a curve")
  end
  return cad.shape.copy{ of = nearest and meeting.curves[1] or meeting.curves }
end

cad.command{
  id = "curve.project", menu = "Curve/From others", kind = "feature",
  help = "Lays curves on faces.",
  params = {
    { name = "of", type = "geometry", help = "Edges, or a curve." },
    { name = "onto", type = "geometry", help = "Faces, or a body." },
    { name = "along", type = "direction", optional = true,
      help = "And against it; if left out, along the normals of the nearest faces." },
    { name = "nearest", type = "boolean", default = true, help = "Whether only the nearest of the curves is made." },
  },
  ---@param p { of: keryx.Shape, onto: keryx.Shape, along: number[]?, nearest: boolean }
  run = function(p)
    return curves_of(cad.geometry.project{ of = p.of, onto = p.onto, along = p.along }, p.nearest)
  end,
}

cad.command{
  id = "curve.intersect", menu = "Curve/From others", kind = "feature",
  help = "The curves where faces meet.",
  params = {
    { name = "of", type = "geometry", help = "Faces, or a body." },
    { name = "with", type = "geometry", help = "Faces, or a body." },
  },
  ---@param p { of: keryx.Shape, with: keryx.Shape }
  run = function(p)
    return curves_of(cad.geometry.intersect(p --[[@as any]]))
  end,
}
