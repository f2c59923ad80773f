-- Planes, axes and coordinate systems that are no part of the product, for other features to stand on.

local BASE_NORMALS = { xy = { 0, 0, 1 }, xz = { 0, -1, 0 }, yz = { 1, 0, 0 } }
---Half the side of the square that shows a plane.
local SHOWN_SIZE = 25

---@class keryx.DatumPlane
---@field plane string
---@field face keryx.Reference[]?
---@field offset number
---@field angle number
---@field turn_about string
---@field points number[][]?

---@param normal keryx.Vector
---@return keryx.Vector
local function level_x(normal)
  local level = cad.vector{ 0, 0, 1 }:cross(normal)
  return level:length() < 1e-9 and cad.vector{ 1, 0, 0 } or level:unit()
end

---@param points number[][]
---@return table
local function through(points)
  local a, b, c, extra = table.unpack(points)
  local normal = a and b and c and not extra and (cad.vector(b) - cad.vector(a)):cross(cad.vector(c) - cad.vector(a))
  if not normal or normal:length() < 1e-9 then
    error("points: expected three that are not in a line")
  end
  return { centroid = a, direction = normal:unit() }
end

---@param p keryx.DatumPlane
local function plane(p)
  local face = p.points and through(p.points) or p.face and cad.measure.face{ face = p.face }
  local normal = cad.vector(face and face.direction or BASE_NORMALS[p.plane])
  local x = level_x(normal)
  local origin = cad.vector(face and face.centroid or { 0, 0, 0 }) + normal * p.offset
  local turn = cad.transform.rotate(p.turn_about == "x" and x or normal:cross(x), p.angle)
  cad.result.set{ value = { plane = { origin = origin, x = turn:direction(x), normal = turn:direction(normal) } } }
end

cad.command{
  id = "datum.plane", label = "Datum plane", menu = "Curve/Datums", kind = "feature", preview = false,
  help = "A plane to sketch on, offset and turned from a base plane or a face.",
  params = {
    { name = "plane", type = "choice", choices = { "xy", "xz", "yz" }, default = "xy",
      help = "A base plane, unless a face is given." },
    { name = "face", type = "faces", only = { "plane" }, min = 1, max = 1, optional = true,
      help = "A flat face, whose centroid becomes the origin." },
    { name = "points", type = "points", optional = true, help = "Three points, of which the first is the origin." },
    { name = "offset", type = "length", default = 0, help = "The offset along the normal." },
    { name = "angle", type = "angle", default = 0, help = "The angle, by the right-hand rule." },
    { name = "turn_about", type = "choice", choices = { "x", "y" }, default = "x", help = "The plane's own axis." },
  },
  run = plane,
}

---A point on the axis of a straight or round edge, or of a cylinder, and that axis.
---@param picked keryx.Reference[]
---@return number[] at
---@return number[] direction
local function axis_of(picked)
  if assert(picked[1]).type == "face" then
    local face, spot = cad.measure.face{ face = picked }, cad.geometry.evaluate{ of = picked, u = 0.5, v = 0.5 }
    local bend = spot.curvatures[1] + spot.curvatures[2]
    return cad.vector(spot.point) - cad.vector(spot.normal) / bend, face.direction
  end
  local edge, spot = cad.measure.edge{ edge = picked }, cad.geometry.evaluate{ of = picked, t = 0.5 }
  return cad.vector(spot.point) + cad.vector(spot.normal or { 0, 0, 0 }) * (edge.radius or 0), edge.direction
end

cad.command{
  id = "datum.axis", label = "Datum axis", menu = "Curve/Datums", kind = "feature", preview = false,
  help = "An axis to revolve, turn and repeat about.",
  params = {
    { name = "edge", type = "edges", only = { "line", "circle" }, min = 1, max = 1, optional = true,
      help = "A straight edge, or a round one for its axis." },
    { name = "face", type = "faces", only = { "cylinder" }, min = 1, max = 1, optional = true,
      help = "A cylinder, for its axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, help = "A point on the axis." },
    { name = "direction", type = "direction", default = "z",
      help = "Its direction; for an edge or a face, the side that it points to." },
  },
  ---@param p { edge: keryx.Reference[]?, face: keryx.Reference[]?, at: number[], direction: number[] }
  run = function(p)
    local at, direction, picked = p.at, cad.vector(p.direction), p.edge or p.face
    if picked then
      local own
      at, own = axis_of(picked)
      -- Where the direction is square to it, x and then y decide.
      direction = cad.vector(own) * (cad.vector(own):dot(direction + cad.vector(1e-3, 1e-6, 1e-9)) < 0 and -1 or 1)
    end
    cad.result.set{ value = { axis = { origin = at, direction = direction } } }
  end,
}

cad.command{
  id = "datum.system", label = "Coordinate system", menu = "Curve/Datums", kind = "feature", preview = false,
  help = "An origin and axes. It also serves as its xy plane, and as its z axis.",
  params = {
    { name = "at", type = "point", default = { 0, 0, 0 }, help = "Its origin." },
    { name = "z", type = "direction", default = "z", help = "Its z axis." },
    { name = "x", type = "direction", optional = true, help = "The side of its x axis; level if left out." },
  },
  ---@param p { at: number[], z: number[], x: number[]? }
  run = function(p)
    local z = cad.vector(p.z)
    local y = z:cross(p.x or level_x(z))
    if y:length() < 1e-9 then
      error("x: it cannot be along z")
    end
    local own = { origin = p.at, x = y:cross(z):unit(), normal = z }
    cad.result.set{ value = { plane = own, axis = { origin = p.at, direction = z } } }
  end,
}

cad.command{
  id = "datum.read", kind = "step",
  help = "Returns a datum's point as at, its axis or normal as direction, and a plane's x; with no datum, those given.",
  params = {
    { name = "datum", type = "feature", optional = true, help = "The feature, or its name." },
    { name = "as", type = "choice", choices = { "plane", "axis" }, help = "What it must be." },
    { name = "at", type = "point", optional = true, help = "Any point." },
    { name = "direction", type = "direction", optional = true, help = "Any direction." },
  },
  ---@param p { datum: keryx.Element?, ["as"]: string, at: number[]?, direction: number[]? }
  run = function(p)
    if not p.datum then
      return p
    end
    local found = (cad.result.get{ feature = p.datum } or {})[p.as]
    if not found then
      error(p.as == "plane" and "datum: this feature has no plane" or "datum: this feature has no axis")
    end
    return { at = found.origin, direction = found.normal or found.direction, x = found.x }
  end,
}

---@param result table
---@return keryx.Vector[] line
local function outline(result)
  local origin = cad.vector((result.axis or result.plane).origin)
  local z = cad.vector(result.axis and result.axis.direction or result.plane.normal) * SHOWN_SIZE
  if not result.plane then
    return { origin - z, origin + z }
  end
  local x = cad.vector(result.plane.x) * SHOWN_SIZE
  local y = cad.vector(result.plane.normal):cross(x)
  if result.axis then
    return { origin, origin + z * 0.6, origin, origin + y * 0.3, origin + x * 0.6, origin }
  end
  return { origin + x + y, origin - x + y, origin - x - y, origin + x - y, origin + x + y }
end

---@return table[]
local function outlines()
  local marks = {}
  for _, row in ipairs(cad.feature.list{}) do
    if row.command:find("^datum%.") and row.status == "ok" then
      local points = outline(cad.result.get{ feature = row.feature })
      table.insert(marks, { type = "polyline", points = points, color = "#a55fd6", width = 1.3 })
      table.insert(marks, { type = "label", points = { points[2] }, text = row.name, color = "#a55fd6" })
    end
  end
  return marks
end

cad.command{ id = "datum.marks", kind = "query", internal = true,
  help = "Returns the marks that show the datums.", run = outlines }
cad.ui.overlay{ name = "datums", label = "Datums", command = "datum.marks" }
