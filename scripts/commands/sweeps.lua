-- Solids and sheets that are swept from curves. The curves leave the product, and stay at hand for other features.

local seating = require("library.seating")

local profile = { name = "profile", type = "body", help = "A sketch, or a flat, closed curve." }
local curves = { name = "profile", type = "body", help = "A sketch, or any curve." }
local height = { name = "height", type = "length", default = 10, draw = "along",
  help = "How far; negative for the other way." }
local direction = { name = "direction", type = "direction", optional = true,
  help = "If left out, the sketch's normal, or the curve's on the side of +z, or failing that +y or +x." }
local symmetric = { name = "symmetric", type = "boolean", default = false,
  help = "Whether half the height goes each way." }
local taper = { name = "taper", type = "angle", default = 0, help = "The draft angle of the sides, inward." }
local up_to = { name = "up_to", type = "faces", min = 1, max = 1, optional = true,
  help = "A face whose surface it ends at, in place of the height." }
local target = { name = "target", type = "body", help = "A solid." }

---@param operation fun(args: table): keryx.Shape
---@param p table The operation's arguments, with `profile` for its `shape`.
---@return keryx.Shape
local function swept(operation, p)
  p.shape, p.profile = p.profile, nil
  local shape = operation(p)
  cad.body.consume{ body = p.shape, keep = true }
  return shape
end

cad.command{
  id = "surface.extrude", label = "Extruded surface", former_label = "Extruded sheet", menu = "Surface",
  kind = "feature",
  help = "Sweeps curves along a straight line.",
  params = { curves, height, direction, symmetric, taper },
  ---@param p table
  run = function(p)
    p.sheet = true
    return swept(cad.shape.extrude, p)
  end,
}

cad.command{
  id = "surface.revolve", label = "Revolved surface", former_label = "Revolved sheet", menu = "Surface",
  kind = "feature",
  help = "Sweeps curves about an axis.",
  params = {
    curves,
    { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "axis", help = "A point on the axis." },
    { name = "datum", type = "feature", optional = true, help = "A datum to use instead." },
    { name = "angle", type = "angle", handle = "turn", default = 360, min = -360, max = 360,
      help = "The angle, by the right-hand rule." },
  },
  ---@param p table
  run = function(p)
    local axis = cad.datum.read{ datum = p.datum, as = "axis", at = p.at, direction = p.axis }
    return swept(cad.shape.revolve,
      { profile = p.profile, at = axis.at, axis = axis.direction, angle = p.angle, sheet = true })
  end,
}

---@param bodies keryx.Element[]?
local function use_curves(bodies)
  for _, body in ipairs(bodies or {}) do
    cad.body.consume{ body = body, keep = true }
  end
end

---@param id string
---@param label string
---@param help string
---@param sheet boolean
local function sweep(id, label, help, sheet)
  cad.command{
    id = id, label = label, former_label = sheet and label:gsub("surface", "sheet") or nil,
    menu = sheet and "Surface" or "Solid", kind = "feature", help = help,
    params = {
      sheet and curves or profile,
      { name = "path", type = "geometry", help = "One curve, of any number of edges." },
      { name = "up", type = "direction", optional = true,
        help = "A direction that the profile keeps its angle to, such as a helix's axis." },
      { name = "twist", type = "angle", default = 0,
        help = "How far the profile turns about the path, over its whole length." },
      { name = "sections", type = "subjects", optional = true, help = "More profiles, elsewhere on the path." },
    },
    ---@param p table
    run = function(p)
      cad.body.use{ shape = p.path }
      p.sheet = sheet
      local shape = swept(cad.shape.sweep, p)
      use_curves(p.sections)
      return shape
    end,
  }
end

sweep("solid.sweep", "Sweep", "Sweeps a profile along a path.", false)
sweep("surface.sweep", "Swept surface", "Sweeps curves along a path.", true)

cad.command{
  id = "surface.draft", label = "Draft surface", former_label = "Draft sheet", menu = "Surface", kind = "feature",
  help = "A wall that rises from curves at a draft angle.",
  params = {
    curves,
    height,
    { name = "direction", type = "direction", default = "z", help = "The way that the mold is pulled." },
    { name = "angle", type = "angle", default = 2, help = "Inward; for an open curve, to the left of its course." },
  },
  ---@param p { profile: keryx.Element, height: number, direction: number[], angle: number }
  run = function(p)
    return swept(cad.shape.extrude,
      { profile = p.profile, height = p.height, direction = p.direction, taper = p.angle, sheet = true })
  end,
}

local CONDITIONS = { "free", "normal", "tangent" }

local SHAPING = {
  { name = "ruled", type = "boolean", default = false, help = "Whether it runs straight from each to the next." },
  { name = "guides", type = "subjects", optional = true, advanced = true,
    help = "Curves that touch every section, and that the skin is to follow." },
  { name = "start_condition", type = "choice", choices = CONDITIONS, default = "free",
    help = "How it leaves the first section." },
  { name = "end_condition", type = "choice", choices = CONDITIONS, default = "free",
    help = "How it reaches the last section." },
  { name = "tangent_to", type = "faces", optional = true,
    when = { start_condition = "tangent", end_condition = "tangent" },
    help = "The faces that a tangent end continues." },
  { name = "magnitude", type = "number", default = 1, positive = true,
    when = { start_condition = { "normal", "tangent" }, end_condition = { "normal", "tangent" } },
    help = "How long the ends keep their directions, as a multiple of the usual." },
}

---@param id string
---@param label string
---@param help string
---@param fixed table Arguments that it does not ask for.
local function loft(id, label, help, fixed)
  cad.command{
    id = id, label = label, former_label = fixed.sheet and label:gsub("surface", "sheet") or nil,
    menu = fixed.sheet and "Surface" or "Solid", kind = "feature", help = help,
    params = {
      { name = "sections", type = "subjects", help = "Curves or sketches, in order." },
      { name = "tip", type = "point", optional = true, help = "A point to end at." },
      table.unpack(fixed.ruled and {} or SHAPING),
    },
    ---@param p table
    run = function(p)
      p.ruled, p.sheet = p.ruled or fixed.ruled, fixed.sheet
      local shape = cad.shape.loft(p)
      use_curves(p.sections)
      use_curves(p.guides)
      return shape
    end,
  }
end

loft("solid.loft", "Loft", "A solid through flat, closed sections.", {})
loft("surface.loft", "Lofted surface", "Stretches a skin over sections.", { sheet = true })
loft("surface.ruled", "Ruled surface", "Joins curves by straight lines.", { sheet = true, ruled = true })

cad.command{
  id = "solid.pad", menu = "Modify", kind = "feature",
  help = "Extrudes a profile, and joins it to a solid.",
  params = { profile, target, height, direction, symmetric, taper, up_to },
  ---@param p table
  run = function(p)
    local body = p.target
    p.target = nil
    return cad.body.combine{ operation = "unite", body = body, tool = swept(cad.shape.extrude, p), must_meet = true }
  end,
}

cad.command{
  id = "solid.pocket", menu = "Modify", kind = "feature",
  help = "Extrudes a profile into a solid, and cuts it away.",
  params = {
    profile,
    target,
    { name = "depth", type = "length", placeholder = "Through all", optional = true, positive = true,
      help = "Through all if left out." },
    { name = "direction", type = "direction", optional = true,
      help = "If left out, against the profile's normal, unless no material is on that side." },
    taper,
    up_to,
  },
  ---@param p table
  run = function(p)
    local way = p.direction or cad.shape.way_in{ shape = p.profile, body = p.target }
    local tool = swept(cad.shape.extrude, {
      profile = p.profile, height = p.depth, direction = way, taper = p.taper, up_to = p.up_to,
      through = not p.depth and not p.up_to and p.target or nil,
    })
    return cad.body.combine{ operation = "cut", body = p.target, tool = tool, must_meet = true }
  end,
}

cad.command{
  id = "solid.rib", menu = "Modify", kind = "feature",
  help = "A wall that grows from a curve, and past its ends, until it meets a solid. It does not come out behind.",
  params = {
    { name = "profile", type = "body", help = "The middle of the rib's free edge." },
    target,
    { name = "thickness", type = "length", default = 2, positive = true, help = "The wall thickness." },
    { name = "direction", type = "direction", default = "-z", help = "The direction from the curve toward the body." },
    { name = "draft", type = "angle", default = 0, min = 0, max = 45,
      help = "How much each side leans out from the free edge toward the body." },
  },
  ---@param p table
  run = function(p)
    local ribbed = cad.shape.rib{ shape = p.target, curve = p.profile, thickness = p.thickness,
      direction = p.direction, draft = p.draft }
    cad.body.consume{ body = p.profile, keep = true }
    return cad.body.replace{ body = p.target, shape = ribbed }
  end,
}

cad.command{
  id = "solid.boss", menu = "Modify", kind = "feature",
  help = "A round boss that stands on a solid, with a bore if you like.",
  params = {
    { name = "at", type = "point", optional = true, help = "The center of the base." },
    { name = "target", type = "body", optional = true, follows = "at", help = "A solid." },
    { name = "axis", type = "direction", default = "-z", follows = "at", help = "The direction into the material." },
    { name = "diameter", type = "length", default = 8, positive = true, draw = "diameter",
      help = "The radius at the base." },
    { name = "height", type = "length", handle = "against", default = 10, positive = true,
      help = "The length along the axis." },
    taper,
    { name = "bore", type = "length", optional = true, positive = true, help = "The diameter of a hole to its base." },
    seating.face,
  },
  ---@param p table
  run = function(p)
    local seat = seating.seat(p)
    local place = cad.datum.read{ as = "axis", at = seat.at, direction = seat.axis }
    p.target, p.at, p.axis = seat.body, place.at, place.direction
    cad.body.boss{ body = p.target, at = p.at, axis = p.axis, diameter = p.diameter, height = p.height,
      taper = p.taper }
    if p.bore then
      local top = cad.vector(p.at) - cad.vector(p.axis) * p.height
      cad.body.hole{ body = p.target, at = top, axis = p.axis, diameter = p.bore, depth = p.height }
    end
    return p.target
  end,
}
