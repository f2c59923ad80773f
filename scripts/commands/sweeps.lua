-- Solids and sheets that are swept from curves. The curves leave the product, and stay at hand for other features.

local seating = require("library.seating")

local SHEET_LABELS = { extrude = "Extruded sheet", revolve = "Revolved sheet", sweep = "Swept sheet" }

local profile = { name = "profile", type = "body", help = "A sketch, or a flat, closed curve." }
local curves = { name = "profile", type = "body", help = "A sketch, or any curve." }
local height = { name = "height", type = "length", default = 10, draw = "along",
  help = "How far; negative for the other way." }
local direction = { name = "direction", type = "direction", optional = true,
  help = "If left out, the sketch's normal, or the curve's on the side of +z, or failing that +y or +x." }
local symmetric = { name = "symmetric", type = "boolean", default = false,
  help = "Whether half the height goes each way." }
local taper = { name = "taper", type = "angle", default = 0, help = "How much the sides lean inward." }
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

---Declares the solid and the sheet of one kind of sweep.
---@param verb string
---@param helps [string, string]
---@param params table[] Those of both, after the profile.
---@param run fun(p: table): keryx.Shape
---@param of_solid table[]?
local function both(verb, helps, params, run, of_solid)
  for i, area in ipairs{ "solid", "surface" } do
    local own = { i == 1 and profile or curves, table.unpack(params) }
    table.move(of_solid or {}, 1, i == 1 and #(of_solid or {}) or 0, #own + 1, own)
    cad.command{
      id = area .. "." .. verb, menu = i == 1 and "Solid" or "Surface", kind = "feature",
      label = i == 2 and SHEET_LABELS[verb] or nil,
      help = helps[i], params = own,
      ---@param p table
      run = function(p)
        p.sheet = i == 2
        return run(p)
      end,
    }
  end
end

both("extrude", { "Sweeps a profile along a straight line.", "Sweeps curves along a straight line." },
  { height, direction, symmetric, taper }, function(p) return swept(cad.shape.extrude, p) end, {
    up_to,
    { name = "through", type = "body", optional = true, help = "A body to go right through, in place of the height." },
  })

both("revolve", { "Sweeps a profile about an axis in its plane.", "Sweeps curves about an axis." }, {
  { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
  { name = "at", type = "point", default = { 0, 0, 0 }, follows = "axis", help = "A point on the axis." },
  { name = "datum", type = "feature", optional = true, help = "A datum to use instead." },
  { name = "angle", type = "angle", default = 360, min = -360, max = 360, help = "By the right-hand rule." },
}, function(p)
  local axis = cad.datum.read{ datum = p.datum, as = "axis", at = p.at, direction = p.axis }
  return swept(cad.shape.revolve,
    { profile = p.profile, at = axis.at, axis = axis.direction, angle = p.angle, sheet = p.sheet })
end)

both("sweep", { "Sweeps a profile along a path.", "Sweeps curves along a path." }, {
  { name = "path", type = "geometry", help = "One curve, of any number of edges." },
  { name = "up", type = "direction", optional = true,
    help = "A direction that the profile keeps its angle to, such as a helix's axis." },
}, function(p)
  cad.body.use{ shape = p.path }
  return swept(cad.shape.sweep, p)
end)

cad.command{
  id = "surface.draft", label = "Draft sheet", menu = "Surface", kind = "feature",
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

---@param id string
---@param label string
---@param help string
---@param fixed table Arguments that it does not ask for.
local function loft(id, label, help, fixed)
  cad.command{
    id = id, label = label, menu = fixed.sheet and "Surface" or "Solid", kind = "feature", help = help,
    params = {
      { name = "sections", type = "subjects", help = "Curves or sketches, in order." },
      { name = "tip", type = "point", optional = true, help = "A point to end at." },
      not fixed.ruled and
        { name = "ruled", type = "boolean", default = false, help = "Whether it runs straight from each to the next." }
        or nil,
    },
    ---@param p { sections: keryx.Element[], tip: number[]?, ruled: boolean? }
    run = function(p)
      local shape = cad.shape.loft{
        sections = p.sections, tip = p.tip, ruled = p.ruled or fixed.ruled, sheet = fixed.sheet,
      }
      for _, section in ipairs(p.sections) do
        cad.body.consume{ body = section, keep = true }
      end
      return shape
    end,
  }
end

loft("solid.loft", "Loft", "A solid through flat, closed sections.", {})
loft("surface.loft", "Lofted sheet", "Stretches a skin over sections.", { sheet = true })
loft("surface.ruled", "Ruled sheet", "Joins curves by straight lines.", { sheet = true, ruled = true })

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
    { name = "depth", type = "length", optional = true, positive = true, help = "Through all if left out." },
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
    { name = "thickness", type = "length", default = 2, positive = true, help = "Of the wall." },
    { name = "direction", type = "direction", default = "-z", help = "From the curve toward the body." },
  },
  ---@param p { profile: keryx.Element, target: keryx.Element, thickness: number, direction: number[] }
  run = function(p)
    local ribbed = cad.shape.rib{ shape = p.target, curve = p.profile, thickness = p.thickness,
      direction = p.direction }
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
    { name = "axis", type = "direction", default = "-z", follows = "at", help = "Into the material." },
    { name = "diameter", type = "length", default = 8, positive = true, draw = "diameter", help = "At the base." },
    { name = "height", type = "length", default = 10, positive = true, help = "Along the axis." },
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
