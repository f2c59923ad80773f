-- Holes. What is given here can be read back with measure.holes.

local seating = require("library.seating")
local threads = require("library.threads")
local SCREWS = require("library.screw_sizes")

---@param name string
---@param default number
---@param help string
---@return table
local function size(name, default, help)
  return { name = name, type = "length", default = default, positive = true, help = help }
end

local diameter = size("diameter", 6, "The diameter.")
diameter.draw = "diameter"

---Each hole is a step that is named for its point, so its faces stay its own when other points come and go.
---@param drill fun(args: table): keryx.Element
---@param p table
---@return keryx.Element
local function at_each_point(drill, p)
  if p.at or p.face or p.edges then
    error("only one of sketch, at and face can be given")
  elseif not p.target then
    error(("%s must be given"):format("target"))
  end
  local found = cad.sketch.free_points{ sketch = p.sketch }
  if #found.points == 0 then
    error("sketch: it has no free-standing point")
  end
  p.sketch = nil
  p.axis = seating.way_in(p.target, assert(found.points[1]).at, found.normal)
  for _, point in ipairs(found.points) do
    p.at, p.name = point.at, point.key
    drill(p)
  end
  return p.target
end

---@param verb string
---@param help string
---@param sizes table[] The parameters that give its form.
---@param form fun(p: table, hole: table) Adds that to the arguments for cad.body.hole.
---@param more table[]? Further parameters, which come last.
local function hole(verb, help, sizes, form, more)
  local params = {
    { name = "at", type = "point", handle = "slide", optional = true, help = "Where it begins." },
    { name = "target", type = "body", advanced = true, optional = true, follows = "at", help = "The solid to drill." },
    { name = "axis", type = "direction", advanced = true, default = "-z", follows = "at",
      help = "The direction into the material." },
    table.unpack(sizes),
  }
  table.insert(params, { name = "depth", type = "length", optional = true, positive = true, draw = "along",
    placeholder = "Through all", help = "The depth; through all if left out." })
  table.insert(params, { name = "tip", type = "angle", optional = true, advanced = true,
    help = "The whole angle of a pointed bottom, which comes below the depth." })
  table.insert(params, seating.face)
  table.insert(params, { name = "sketch", type = "feature", optional = true, only = { "sketch.new" },
    help = "A sketch with a free-standing point for each hole, in place of the point." })
  table.move(more or {}, 1, #(more or {}), #params + 1, params)
  cad.command{
    id = "solid." .. verb, menu = verb == "hole" and "Modify" or "Modify/More holes", kind = "feature",
    help = help, suggest = verb == "hole" and "dialog.hole_seat" or nil,
    handles = verb == "hole" and "dialog.hole_distances" or nil,
    params = params,
    ---@param p table
    run = function(p)
      if p.sketch then
        return at_each_point(cad.solid[verb] --[[@as function]], p)
      end
      local seat = seating.seat(p)
      local args = { body = seat.body, at = seat.at, axis = seat.axis }
      args.diameter, args.depth, args.tip = p.diameter, p.depth, p.tip
      form(p, args)
      return cad.body.hole(args)
    end,
  }
end

local thread_depth = { name = "thread_depth", type = "length", optional = true, positive = true,
  help = "The thread's depth; all of the hole if left out." }

---@param args table
---@param designation keryx.Designation
---@param p { thread_depth: number?, modeled: boolean }
local function tap(args, designation, p)
  threads.check_side(designation, false)
  args.thread, args.diameter = designation.thread, threads.tap_drill(designation)
  args.thread.depth, args.thread.modeled = p.thread_depth, p.modeled
end

local COLUMNS = { close = 1, normal = 2, loose = 3, counterbore = 4, head_depth = 5, countersink = 6 }

---A size from the table of screws, in millimeters.
---@param designation keryx.Designation
---@param column string
---@param param string The parameter that would give it instead.
---@return number
local function tabled(designation, column, param)
  for _, family in pairs(SCREWS) do
    local row = family.rows[designation.size]
    local listed = row and rawget(row, COLUMNS[column])
    if listed then
      return listed * family.unit
    end
  end
  error(("screw: the tables have no such hole for %s; give %s"):format(designation.size, param))
end

---@param screw keryx.Designation?
---@return table
local function screw_family(screw)
  return screw and SCREWS.unified.rows[screw.size] and SCREWS.unified or SCREWS.metric
end

---The size of a seat: the screw's, or with no screw, one in proportion to the hole.
---@param p table
---@param screw keryx.Designation?
---@return number diameter
---@return number? depth Of a counterbore.
local function seat_sizes(p, screw)
  if p.kind == "countersink" then
    return p.head_diameter or screw and tabled(screw, "countersink", "head_diameter") or 2 * p.diameter
  end
  return p.head_diameter or screw and tabled(screw, "counterbore", "head_diameter") or 1.75 * p.diameter,
    p.head_depth or screw and tabled(screw, "head_depth", "head_depth") or p.diameter / 2
end

---@param p table
---@param args table
local function any_hole(p, args)
  ---@type keryx.Designation?
  local screw = p.screw and threads.parsed(p.screw, "screw") or nil
  if p.kind == "tapped" or p.fit == "tapped" then
    tap(args, screw or error(("%s must be given"):format("screw")), p)
  elseif p.thread_depth or p.modeled then
    error("thread_depth and modeled are for a tapped hole")
  elseif screw then
    args.diameter = tabled(screw, p.fit, "diameter")
  end
  if p.kind == "counterbore" then
    local width, depth = seat_sizes(p, screw)
    args.steps = { { diameter = width, depth = depth } }
  elseif p.kind == "countersink" then
    local family = screw_family(screw)
    args.countersink = { diameter = seat_sizes(p, screw), angle = p.head_angle or family.countersink_angle }
  end
  local has_unused_head = p.head_depth and not args.steps or p.head_angle and not args.countersink
  if has_unused_head or p.head_diameter and not (args.steps or args.countersink) then
    error("head_diameter, head_depth and head_angle are for a counterbore or a countersink")
  end
end

---@param param table
---@param when table
---@return table
local function only_when(param, when)
  local copy = { when = when }
  for key, value in pairs(param) do
    copy[key] = value
  end
  return copy
end

local TAPPED = { kind = "tapped", fit = "tapped" }

hole("hole", "A simple, counterbored, countersunk or tapped hole, by its diameter or for a screw.",
  { only_when(diameter, { screw = false }) }, any_hole, {
    { name = "kind", type = "choice", choices = { "simple", "counterbore", "countersink", "tapped" },
      default = "simple", help = "The kind of hole." },
    { name = "screw", type = "text", placeholder = "None", optional = true, offers = "thread.list",
      help = "A screw or a thread that gives the sizes, in place of the diameter: M6, M8x1, 1/4-20 or 1/8 NPT." },
    { name = "fit", type = "choice", choices = { "close", "normal", "loose", "tapped" }, default = "normal",
      when = { screw = true },
      help = "The clearance around the screw; or tapped, for a thread below a seat." },
    { name = "head_diameter", type = "length", group = "Seat", optional = true, positive = true,
      when = { kind = { "counterbore", "countersink" } },
      help = "The seat's diameter; the screw's, or one in proportion, if left out." },
    { name = "head_depth", type = "length", group = "Seat", optional = true, positive = true,
      when = { kind = "counterbore" },
      help = "The counterbore's depth; the screw's, or one in proportion, if left out." },
    { name = "head_angle", type = "angle", group = "Seat", optional = true, when = { kind = "countersink" },
      help = "The countersink's whole angle; the screw's if left out." },
    only_when(thread_depth, TAPPED),
    only_when(threads.modeled, TAPPED),
    { name = "edges", label = "From edges or centers", type = "edges", only = { "line", "circle" }, max = 2,
      optional = true,
      help = "One or two edges that it is measured from, on its face. A round one stands for its center." },
    { name = "distances", type = "lengths", placeholder = "None", optional = true, when = { edges = true },
      help = "Its distance from each of those edges." },
  })

cad.command{
  id = "dialog.hole_seat", kind = "query", internal = true, help = "Returns the sizes that a hole begins with.",
  params = { { name = "args", type = "any", help = "Those of the dialog." } },
  ---@param p { args: table }
  run = function(p)
    local given, sizes = p.args, {}
    if (given.screw or given.diameter) and (given.kind == "counterbore" or given.kind == "countersink") then
      local screw = given.screw and threads.parsed(given.screw, "screw") or nil
      sizes.head_diameter, sizes.head_depth = seat_sizes({ kind = given.kind, diameter = given.diameter }, screw)
      sizes.head_angle = screw_family(screw).countersink_angle
    end
    sizes.distances = given.edges and given.at and seating.distances(given.at, given.axis, given.edges) or nil
    return sizes
  end,
}

cad.command{
  id = "dialog.hole_distances", kind = "query", internal = true,
  help = "Returns the handles of a hole that is measured from edges.",
  params = { { name = "args", type = "any", help = "Those of the dialog." } },
  ---@param p { args: table }
  run = function(p)
    if not p.args.edges then
      return {}
    end
    local handles, center = {}, cad.vector(seating.seat(p.args).at.near)
    local normal = p.args.face and cad.measure.face{ face = p.args.face }.direction or p.args.axis
    for i, edge in ipairs(p.args.edges) do
      local distance, across = seating.gauge(edge, normal, center)(center)
      local origin = center - across * distance
      handles[i] = { param = "distances", component = i, origin = origin, direction = across }
    end
    return handles
  end,
}

hole("counterbore", "A hole with a wider, flat seat for a screw's head.", {
  diameter, size("head_diameter", 11, "The seat's diameter."), size("head_depth", 6.5, "The seat's depth."),
}, function(p, args)
  args.steps = { { diameter = p.head_diameter, depth = p.head_depth } }
end)

hole("countersink", "A hole with a conical seat for a screw's head.", {
  diameter, size("head_diameter", 12.6, "The seat's diameter."),
  { name = "angle", type = "angle", default = 90, help = "The whole angle of the seat." },
}, function(p, args)
  args.countersink = { diameter = p.head_diameter, angle = p.angle }
end)

hole("stepped_hole", "A hole with wider parts above it.", {
  diameter,
  { name = "step_diameters", type = "lengths", default = { 14, 10 }, positive = true, help = "The widest first." },
  { name = "step_depths", type = "lengths", default = { 2, 5 }, positive = true, help = "Each from the top." },
}, function(p, args)
  if #p.step_diameters ~= #p.step_depths or #p.step_depths == 0 then
    error("each step needs a diameter and a depth")
  end
  args.steps = {}
  for i, depth in ipairs(p.step_depths) do
    args.steps[i] = { diameter = p.step_diameters[i], depth = depth }
  end
end)

hole("tapped_hole", "A hole of the tap drill's size, with its thread.", { threads.param, thread_depth },
  function(p, args)
    tap(args, threads.parsed(p.thread, "thread"), p)
  end, { threads.modeled })

cad.command{
  id = "thread.list", label = "List thread sizes", kind = "query",
  help = "Returns the designations of the threads in the tables.",
  run = threads.listed,
}
