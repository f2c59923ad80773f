-- Extrude and Revolve: a new solid, or one that is added to another, cut from it or intersected with it.

local BOOLEANS = { add = "unite", remove = "cut", intersect = "intersect" }

local profile = { name = "profile", type = "body", optional = true, help = "A sketch, or a flat, closed curve." }
local faces = { name = "faces", type = "faces", only = { "plane" }, optional = true, replaces = "profile",
  advanced = true,
  help = "Flat faces, or regions of a sketch, in place of the profile." }
local regions = { name = "regions", type = "any", optional = true, regions_of = "profile",
  help = "Some of the sketch's closed regions, in place of all of it." }
local operation = { name = "operation", type = "choice", choices = { "new", "add", "remove", "intersect" },
  default = "new", help = "What it does to the target." }
local target = { name = "target", type = "body", optional = true, advanced = true,
  when = { operation = { "add", "remove", "intersect" }, extent = { "through_all", "up_to_next" } },
  help = "The solid to change, or to end at; if left out, the one that is nearest the profile." }
local symmetric_help = "Whether half of it goes each way."
local up_to = { name = "up_to", type = "faces", min = 1, max = 1, optional = true, advanced = true,
  when = { extent = "blind" },
  help = "A face whose surface it ends at." }
local thin = { name = "thin", label = "Thin wall", type = "length", optional = true, positive = true, advanced = true,
  help = "The thickness of a wall along the curves, which may then be open." }
local thin_side = { name = "thin_side", label = "Wall side", type = "choice", default = "center",
  choices = { "center", "inside", "outside" }, when = { thin = true }, help = "Where that wall lies." }

---@param p table
---@return keryx.Shape|keryx.Element
local function profile_of(p)
  if (p.profile == nil) == (p.faces == nil) then
    error("either profile or faces must be given")
  end
  local shape = p.regions and cad.sketch.outline{ regions = p.regions } or p.profile
    or cad.shape.outline{ shape = p.faces[1].body, faces = p.faces }
  return p.thin and cad.shape.thin{ shape = shape, thickness = p.thin, side = p.thin_side } or shape
end

---@param p table
---@param outline keryx.Shape|keryx.Element
---@return keryx.Element
local function target_of(p, outline)
  if p.target or p.through then
    return p.target or p.through
  end
  local solids = {}
  for _, body in ipairs(cad.body.list{}) do
    if cad.shape.kind{ shape = body } == "solid" then
      table.insert(solids, body)
    end
  end
  if #solids <= 1 then
    return solids[1] or error("the part has no solid to change, or to end at")
  end
  local gaps = {}
  for _, body in ipairs(solids) do
    gaps[body] = cad.geometry.distance{ from = outline, to = body }.distance
  end
  table.sort(solids, function(a, b) return gaps[a] < gaps[b] end)
  if gaps[solids[2]] - gaps[solids[1]] < 1e-6 then
    error("target: several solids are as near to the profile, so name one")
  end
  return solids[1] --[[@as keryx.Element]]
end

---Sets the arguments that end a sweep at a face, or at the next faces of the target.
---@param args table
---@param p table
---@param body keryx.Element?
local function limit(args, p, body)
  if p.extent ~= "blind" and p.up_to then
    error("only one of extent and up_to can be given")
  end
  args.up_to, args.offset = p.up_to, p.offset
  if p.extent == "up_to_next" then
    args.up_to_next, args.leaves = body, p.operation == "remove" or p.operation == "intersect"
  end
end

---A sheet of regions leaves the product as a sketch does, and stays at hand.
---@param p table
---@param tool keryx.Shape
---@param body keryx.Element?
---@return keryx.Shape|keryx.Element
local function applied(p, tool, body)
  local source = p.profile or p.faces[1].body
  if p.profile or cad.shape.kind{ shape = source } == "sheet" then
    cad.body.consume{ body = source, keep = true }
  end
  if p.operation == "new" then
    return tool
  end
  return cad.body.combine{ operation = BOOLEANS[p.operation], body = assert(body), tool = tool, must_meet = true }
end

---@param p table
---@return keryx.Shape|keryx.Element
local function extrude(p)
  local outline = profile_of(p)
  local body = (p.operation ~= "new" or p.extent ~= "blind") and target_of(p, outline) or nil
  local args = { shape = outline, height = p.height, direction = p.direction, taper = p.taper, through = p.through }
  limit(args, p, body)
  if p.extent == "through_all" then
    args.through = body
  end
  if not p.direction and (p.operation == "remove" or p.operation == "intersect") then
    args.direction = cad.shape.way_in{ shape = outline, body = assert(body) }
  end
  local goes_both_ways = p.symmetric and p.extent ~= "blind"
  if p.second_height and p.symmetric then
    error("only one of symmetric and second_height can be given")
  elseif not p.second_height and not goes_both_ways then
    args.symmetric = p.symmetric
    return applied(p, cad.shape.extrude(args), body)
  end
  args.direction = cad.vector(args.direction or cad.shape.normal{ shape = outline })
  local forward = cad.shape.extrude(args)
  if not goes_both_ways then
    local is_backward = p.height < 0 and not (args.through or args.up_to or args.up_to_next)
    args = { shape = outline, direction = args.direction * (is_backward and -1 or 1), taper = p.taper }
    args.height = p.second_height
  end
  args.direction = -args.direction
  return applied(p, cad.shape.combine{ operation = "unite", shape = forward, tool = cad.shape.extrude(args) }, body)
end

local of_dialog = { { name = "args", type = "any", help = "Those of the dialog." } }

cad.command{
  id = "dialog.operation", kind = "query", internal = true, params = of_dialog,
  help = "Returns the operation that a sweep most likely has: it adds to a solid that its profile touches.",
  ---@param query { args: table }
  run = function(query)
    local p = query.args
    if not (p.profile or p.faces) then
      return {}
    end
    for _, body in ipairs(cad.body.list{}) do
      if cad.shape.kind{ shape = body } == "solid"
        and cad.geometry.distance{ from = p.profile or p.faces, to = body }.distance < 1e-6 then
        return { operation = "add" }
      end
    end
    return {}
  end,
}

cad.command{
  id = "dialog.extrusion", kind = "query", internal = true, params = of_dialog,
  help = "Returns the handles of an extrusion.",
  ---@param query { args: table }
  run = function(query)
    local p = query.args
    local outline = profile_of(p)
    local is_cut = p.operation == "remove" or p.operation == "intersect"
    local direction = cad.vector(p.direction
      or is_cut and cad.shape.way_in{ shape = outline, body = target_of(p, outline) }
      or cad.shape.normal{ shape = outline })
    local origin = cad.shape.middle{ shape = outline }
    return {
      { param = "height", origin = origin, direction = direction * (p.symmetric and 0.5 or 1) },
      { param = "second_height", origin = origin, direction = -direction },
    }
  end,
}

cad.command{
  id = "solid.extrude", menu = "Solid", kind = "feature", suggest = "dialog.operation", handles = "dialog.extrusion",
  help = "Sweeps a profile along a straight line, as a new solid or to change one.",
  params = {
    profile,
    { name = "height", type = "length", default = 10, draw = "along", when = { extent = "blind" },
      help = "How far; negative for the other way." },
    { name = "direction", type = "direction", optional = true, advanced = true,
      help = "If left out, the profile's normal; or to remove or intersect, the way into the target." },
    { name = "symmetric", type = "boolean", default = false, help = symmetric_help },
    { name = "taper", type = "angle", default = 0, advanced = true, help = "The draft angle of the sides, inward." },
    up_to,
    { name = "through", type = "body", optional = true, advanced = true,
      help = "A body to go right through, in place of the height." },
    operation,
    target,
    { name = "extent", type = "choice", choices = { "blind", "through_all", "up_to_next" }, default = "blind",
      help = "Whether it goes by its height, through all of the target, or to the target's next faces." },
    { name = "offset", type = "length", default = 0, when = { up_to = true, extent = "up_to_next" },
      help = "How far before the face that it ends at it stops." },
    { name = "second_height", type = "length", optional = true, positive = true, advanced = true,
      help = "How far it goes the other way too." },
    faces,
    thin,
    thin_side,
    regions,
  },
  run = extrude,
}

---@param p table
---@return keryx.Shape|keryx.Element
local function revolve(p)
  local axis = cad.datum.read{ datum = p.datum, as = "axis", at = p.at, direction = p.axis }
  local outline = profile_of(p)
  local body = (p.operation ~= "new" or p.extent == "up_to_next") and target_of(p, outline) or nil
  if p.extent == "through_all" then
    p.angle, p.second_angle = 360, nil
  end
  local args = { shape = outline, at = axis.at, axis = axis.direction, angle = p.angle }
  limit(args, p, body)
  local is_limited = args.up_to or args.up_to_next
  if p.symmetric and (p.second_angle or is_limited) then
    error("only one of symmetric, second_angle and a face to end at can be given")
  end
  local back = p.symmetric and p.angle / 2 or (p.second_angle or 0) * (p.angle < 0 and -1 or 1)
  if back ~= 0 then
    args.shape = cad.shape.transform{ shape = outline, at = axis.at, axis = axis.direction, angle = -back }
    args.angle = (p.symmetric or is_limited) and p.angle or p.angle + back
  end
  return applied(p, cad.shape.revolve(args), body)
end

cad.command{
  id = "solid.revolve", menu = "Solid", kind = "feature", suggest = "dialog.operation",
  help = "Sweeps a profile about an axis in its plane, as a new solid or to change one.",
  params = {
    profile,
    { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "axis", help = "A point on the axis." },
    { name = "datum", type = "feature", optional = true, advanced = true, help = "A datum to use instead." },
    { name = "angle", type = "angle", handle = "turn", default = 360, min = -360, max = 360,
      help = "The angle, by the right-hand rule." },
    operation,
    target,
    { name = "symmetric", type = "boolean", default = false, help = symmetric_help },
    { name = "second_angle", type = "angle", optional = true, positive = true, max = 360, advanced = true,
      help = "How far it goes the other way too." },
    { name = "extent", type = "choice", choices = { "blind", "through_all", "up_to_next" }, default = "blind",
      help = "Whether it goes by its angle, all the way round, or to the target's next faces." },
    up_to,
    { name = "offset", type = "angle", default = 0, when = { up_to = true, extent = "up_to_next" },
      help = "How far before the face that it ends at it stops." },
    faces,
    thin,
    thin_side,
    regions,
  },
  run = revolve,
}

cad.command{
  id = "surface.regions", label = "Sketch regions", menu = "Surface", kind = "feature",
  help = "Makes a face of each region between a sketch's curves, which may cross, for Extrude and Revolve to pick.",
  params = { { name = "profile", type = "body", help = "A sketch, or any flat curves." } },
  ---@param p { profile: keryx.Element }
  run = function(p)
    local found = cad.shape.regions{ shape = p.profile }
    cad.body.consume{ body = p.profile, keep = true }
    return found
  end,
}

cad.command{
  id = "solid.emboss", menu = "Modify", kind = "feature",
  help = "Raises text or any profile on a face, or engraves it. On a cylinder it is wrapped around.",
  params = {
    { name = "profile", type = "body", help = "A sketch, or a flat, closed curve." },
    { name = "face", type = "faces", min = 1, max = 1, help = "The face that it goes on." },
    { name = "depth", type = "length", default = 1, positive = true, help = "How high it stands, or how deep it is." },
    { name = "engrave", type = "boolean", default = false, help = "Whether it is cut into the face." },
  },
  ---@param p { profile: keryx.Element, face: keryx.Reference[], depth: number, engrave: boolean }
  run = function(p)
    local tool = cad.shape.emboss{ shape = p.profile, face = p.face, height = p.engrave and -p.depth or p.depth }
    return applied({ profile = p.profile, operation = p.engrave and "remove" or "add" }, tool, assert(p.face[1]).body)
  end,
}
