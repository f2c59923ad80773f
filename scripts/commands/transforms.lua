-- Moving, turning, mirroring and scaling a body, or a copy of it.

---@param verb string
---@param help string
---@param params table[] Those that say how; the target comes before them, and the choice of a copy after.
---@param describe fun(p: table): table Gives the arguments for cad.shape.transform.
local function transform(verb, help, params, describe)
  table.insert(params, 1, { name = "target", type = "body", help = "A solid, surface body or curve." })
  table.insert(params, { name = "copy", type = "boolean", default = false, help = "Whether the original stays." })
  cad.command{
    id = "solid." .. verb, menu = "Modify/Transform", kind = "feature",
    help = help,
    params = params,
    ---@param p { target: keryx.Element, copy: boolean }
    run = function(p)
      local args = describe(p)
      args.shape, args.copy = p.target, p.copy
      local shape = cad.shape.transform(args)
      return p.copy and shape or cad.body.replace{ body = p.target, shape = shape }
    end,
  }
end

---@param help string
---@param follows string? The direction whose reference it takes.
---@return table
local function at(help, follows)
  return { name = "at", type = "point", default = { 0, 0, 0 }, follows = follows, help = help }
end

local datum = { name = "datum", type = "feature", advanced = true, optional = true, help = "A datum to use instead." }

transform("move", "Moves a body.", {
  { name = "by", type = "vector", handle = "along", default = { 0, 0, 0 }, help = "The distances along x, y and z." },
}, function(p) return { by = p.by } end)

transform("rotate", "Turns a body about an axis.", {
  { name = "angle", type = "angle", handle = "turn", default = 90, help = "The angle, by the right-hand rule." },
  { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
  at("A point on the axis.", "axis"),
  datum,
}, function(p)
  local axis = cad.datum.read{ datum = p.datum, as = "axis", at = p.at, direction = p.axis }
  return { angle = p.angle, axis = axis.direction, at = axis.at }
end)

transform("mirror", "Mirrors a body in a plane.", {
  { name = "normal", label = "Plane", type = "direction", default = "x", help = "The normal of the plane." },
  at("A point on the plane.", "normal"),
  datum,
}, function(p)
  local plane = cad.datum.read{ datum = p.datum, as = "plane", at = p.at, direction = p.normal }
  return { mirror = plane.direction, at = plane.at }
end)

transform("scale", "Scales a body, evenly or by a factor along each axis.", {
  { name = "factor", type = "number", default = 2, positive = true, help = "The new size over the old." },
  at("The point that stays in place."),
  { name = "x", type = "number", advanced = true, optional = true, positive = true,
    help = "A factor along x. With any of x, y and z, those left out are 1, and the even factor is not used." },
  { name = "y", type = "number", advanced = true, optional = true, positive = true, help = "A factor along y." },
  { name = "z", type = "number", advanced = true, optional = true, positive = true, help = "A factor along z." },
}, function(p)
  local x, y, z = p.x or 1, p.y or 1, p.z or 1
  if not (p.x or p.y or p.z) or x == y and y == z then
    return { scale = p.x or p.y or p.z or p.factor, at = p.at }
  end
  return { stretch = { x, y, z }, at = p.at }
end)

transform("align", "Moves a body from one coordinate system to another.", {
  { name = "to", type = "feature", help = "A coordinate system, a datum plane or a sketch." },
  { name = "from", type = "feature", optional = true, help = "Another; the part's own if left out." },
}, function(p)
  ---@param feature keryx.Element?
  ---@return table
  local function system(feature)
    local plane = cad.datum.read{ datum = feature, as = "plane", at = { 0, 0, 0 }, direction = "z" }
    local x = plane.x or "x"
    return cad.transform.axes(x, cad.vector(plane.direction):cross(x), plane.direction, plane.at)
  end
  return { matrix = system(p.to) * system(p.from):inverse() }
end)
