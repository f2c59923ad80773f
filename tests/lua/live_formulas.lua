-- Every numeric parameter of every public feature follows a formula. keryx run live_formulas.lua PARAMETERS, where
-- that file has a line with the command, name and type of each parameter. tests/formulas.rs writes it.
local kit = require("kit")
local box, face, edge, chain = kit.box, kit.face, kit.edge, kit.chain

-- How far each number is moved, unless a sample says otherwise.
local SHIFTS = {
  length = 0.25, angle = 1.5, number = 0.125, integer = 1, lengths = 0.25,
  point = { 0.25, 0.5, 0.125 }, vector = { 0.25, 0.5, 0.125 }, points = { 0.25, 0.5, 0.125 },
  direction = { 0.0625, 0.125, 0.03125 },
}
local AXES = { x = { 1, 0, 0 }, y = { 0, 1, 0 }, z = { 0, 0, 1 }, ["-z"] = { 0, 0, -1 } }

local samples = {}

-- `prepare` builds what the features need, and returns the arguments of one or more calls. A call proves each
-- numeric parameter that it has, or has by default, and that no earlier call has proved. Its `shifts` may give a
-- parameter's own shift, or false to leave it to a later call. A shift also makes a table or a geometry count as
-- numeric.
local function sample(commands, prepare)
  for command in commands:gmatch("%S+") do
    samples[command] = prepare
  end
end

local function plate() return box(40, 30, 20) end
local function top(body) return face(body, 20, 15, 20) end
local function profile() return kit.square(5, 15, 0) end
local function upright_profile() return kit.polygon({ 10, 0, 0 }, { 14, 0, 0 }, { 14, 0, 5 }, { 10, 0, 5 }) end

sample("curve.arc curve.circle curve.ellipse curve.line datum.axis solid.box solid.cone solid.cylinder solid.sphere \z
  solid.torus standard.bolt standard.nut standard.washer sketch.new", function() return {} end)
sample("curve.helix", function() return { top_radius = 8, turns = 1.5 } end)
sample("curve.polyline curve.spline", function() return { points = { { 0, 0, 0 }, { 9, 1, 0 }, { 12, 8, 3 } } } end)
sample("curve.extend curve.trim", function() return { target = cad.curve.line{}, start = 1, finish = 1 } end)
sample("curve.offset", function()
  return { of = cad.curve.line{}, normal = "z", shifts = { normal = { 0, 0.5, 0 } } }
end)
sample("curve.project", function()
  return { of = kit.circle(3, { 0, 0, 9 }), onto = kit.sheet(-20, 20, 0), along = "z" }
end)
sample("datum.plane", function() return { points = { { 0, 0, 0 }, { 9, 1, 0 }, { 12, 8, 3 } } } end)
sample("datum.system", function() return { x = "x" } end)

sample("solid.counterbore solid.countersink solid.stepped_hole", function()
  return { target = plate(), at = { 20, 15, 20 }, depth = 12, tip = 118, shifts = { at = { 0.25, 0.5, 0 } } }
end)
sample("solid.hole", function()
  local body = plate()
  local function at_top(args)
    args.target, args.at, args.shifts = body, { 20, 15, 20 }, { at = { 0.25, 0.5, 0 } }
    return args
  end
  return at_top{ depth = 12, tip = 118 }, at_top{ kind = "counterbore", head_diameter = 18, head_depth = 3 },
    at_top{ kind = "countersink", head_diameter = 18, head_angle = 90 },
    at_top{ kind = "tapped", screw = "M6", thread_depth = 8 },
    { face = top(body), edges = { edge(body, 20, 0, 20), edge(body, 0, 15, 20) }, distances = { 9, 12 } }
end)
sample("solid.tapped_hole", function()
  return { target = plate(), at = { 20, 15, 20 }, depth = 12, tip = 118, thread_depth = 8 }
end)
sample("solid.boss", function()
  return { target = plate(), at = { 20, 15, 20 }, bore = 3, shifts = { at = { 1, 2, 0 } } }
end)
sample("solid.fillet", function() return { edges = edge(plate(), 20, 0, 20) } end)
sample("solid.variable_fillet", function()
  local body = plate()
  return { edges = edge(body, 20, 0, 20), start = cad.select.vertices{ of = body, near = { 0, 0, 20 } } }
end)
sample("solid.chamfer", function()
  local body = plate()
  return { edges = edge(body, 20, 0, 20), other = 2, faces = top(body) },
    { edges = edge(body, 20, 0, 20), angle = 30 }
end)
sample("solid.shell", function()
  local body = plate()
  return { open = top(body), faces = face(body, 20, 15, 0), thicknesses = { 4 } }
end)
sample("solid.emboss", function() return { profile = kit.square(5, 15, 20), face = top(plate()) } end)
sample("solid.mold", function()
  return { target = cad.solid.cone{ radius = 10, top_radius = 5, height = 8 }, direction = "z", margin = 5 }
end)
sample("solid.draft", function()
  local body = plate()
  return { faces = face(body, 20, 0, 10), neutral = top(body) }
end)
sample("solid.move_faces solid.offset_faces surface.offset", function() return { faces = top(plate()) } end)
sample("solid.rotate_faces", function()
  return { faces = top(plate()), axis = "x", at = { 0, 15, 20 } }
end)
local function bore()
  local body = plate()
  cad.solid.hole{ target = body, at = { 20, 15, 20 }, diameter = 5, depth = 12 }
  return face(body, 22.5, 15, 15)
end
sample("solid.edit_hole", function() return { faces = bore(), diameter = 6, depth = 9, to = { 21, 14, 20 } } end)
sample("solid.thread", function() return { face = bore(), thread = "M6", length = 8 } end)
sample("solid.edit_fillet", function()
  local body = plate()
  cad.solid.fillet{ edges = edge(body, 20, 0, 20), radius = 3 }
  return { faces = face(body, 20, 0, 20) }
end)
local function callout(args)
  args.at, args.normal, args.along = { 50, 0, 30 }, "z", "x"
  return args
end
sample("pmi.datum", function() return callout{ faces = top(plate()) } end)
sample("pmi.note", function() return callout{ faces = top(plate()), text = "Polish" } end)
sample("pmi.dimension", function()
  local body = plate()
  return callout{ faces = top(body), to = face(body, 20, 15, 0), kind = "distance", direction = "z", upper = 0.5,
    lower = -0.5, nominal = 20 }
end)
sample("pmi.angle", function()
  local body = plate()
  return callout{ faces = top(body), to = face(body, 20, 0, 10), upper = 2, lower = -2, nominal = 90 }
end)
sample("pmi.tolerance", function()
  return callout{ faces = top(plate()), kind = "surface_profile", projected = 5, per_length = 25, outside = 0.05 }
end)
sample("solid.move solid.rotate solid.mirror solid.linear_pattern solid.circular_pattern \z
  solid.mirror_pattern", function() return { target = box(4, 3, 2, { 20, 0, 0 }) } end)
sample("solid.linear_pattern", function()
  local target = box(4, 3, 2)
  return { target = target, rows = 2 },
    { target = target, rows = 2, direction = { 1, 1, 0 }, spacing = 12, row_direction = { 0, 1, 1 }, row_spacing = 9 }
end)
sample("solid.circular_pattern", function() return { target = box(4, 3, 2, { 20, 0, 0 }), count = 3, angle = 180 } end)
sample("solid.scale", function()
  local target = box(4, 3, 2, { 20, 0, 0 })
  return { target = target }, { target = target, x = 1.5, y = 2, z = 0.5 }
end)
sample("solid.curve_pattern", function()
  return { target = box(4, 3, 2), path = chain({ 0, 0, 0 }, { 60, 9, 0 }), count = 3, spacing = 10 }
end)
sample("solid.sketch_pattern", function()
  local points = cad.sketch.new{}
  cad.sketch.point{ sketch = points, at = { 20, 5 } }
  return { target = box(4, 3, 2), sketch = points, from = { 1, 1, 0 } }
end)
sample("solid.split", function() return { target = plate(), at = { 20, 15, 10 }, apart = true } end)
sample("surface.extrude", function() return { profile = profile(), direction = "z" } end)
sample("solid.extrude", function()
  return { profile = profile(), direction = "z", second_height = 3, thin = 1, shifts = { offset = false } },
    { profile = profile(), up_to = top(plate()), offset = 2 }
end)
sample("surface.draft", function() return { profile = cad.curve.line{}, shifts = { direction = { 0, 0.125, 0 } } } end)
sample("solid.pad", function() return { target = plate(), profile = kit.square(5, 15, 20), direction = "z" } end)
sample("solid.pocket", function()
  return { target = plate(), profile = kit.square(5, 15, 20), depth = 5, direction = "-z" }
end)
sample("solid.revolve", function()
  local wall = face(box(2, 30, 20, { -2, 0, -5 }), 0, 15, 5)
  return { profile = upright_profile(), angle = 90, second_angle = 20, thin = 1,
    shifts = { at = { 1, 0, 0 }, axis = { 0.125, 0, 0 }, offset = false } },
    { profile = upright_profile(), up_to = wall, offset = 5 }
end)
sample("surface.revolve", function()
  return { profile = upright_profile(), angle = 90, shifts = { at = { 1, 0, 0 }, axis = { 0.125, 0, 0 } } }
end)
sample("surface.ruled", function()
  return { sections = { profile(), kit.square(6, 14, 5) }, tip = { 10, 10, 12 } }
end)
sample("solid.loft surface.loft", function()
  return { sections = { profile(), kit.square(6, 14, 5) }, tip = { 10, 10, 12 }, shifts = { magnitude = false } },
    { sections = { profile(), kit.square(7, 12, 9) }, start_condition = "normal" }
end)
sample("solid.sweep surface.sweep", function()
  local path = cad.curve.spline{ points = { { 0, 0, 0 }, { 10, 2, 0 }, { 20, 9, 0 } } }
  local section = kit.polygon({ 0, -1, -1 }, { 0, 1, -1 }, { 0, 1, 1 }, { 0, -1, 1 })
  return { profile = section, path = path, up = "z" }
end)
sample("solid.rib", function()
  local tray = cad.solid.shell{ open = top(plate()) }
  return { target = tray, profile = chain({ 15, 10, 12 }, { 25, 10, 12 }) }
end)
sample("surface.extend", function() return { edges = edge(kit.sheet(0, 10, 0), 5, 0, 0) } end)
sample("surface.thicken", function() return { target = kit.sheet(0, 10, 0) } end)
sample("surface.fillet", function()
  return { target = cad.surface.extrude{ profile = kit.circle(10), height = 20 }, tool = kit.sheet(-15, 15, 12) }
end)
sample("surface.sew", function()
  local beside = cad.surface.fill{ boundary = kit.polygon({ 10.1, 0, 0 }, { 20, 0, 0 }, { 20, 10, 0 },
    { 10.1, 10, 0 }) }
  return { of = { kit.sheet(0, 10, 0), beside } }
end)
sample("surface.trim", function()
  return { target = kit.sheet(-10, 10, 0), tool = kit.circle(3, { 0, 0, 9 }), along = "z" }
end)

sample("freeform.cut", function() return { target = plate(), at = { 20, 15, 10 } } end)
sample("freeform.round", function()
  local edges = edge(plate(), 20, 0, 20)
  return { edges = edges, shifts = { start = false } },
    { edges = edges, radii = { 2, 4 }, shifts = { start = { 40, 0, 0 } } }
end)
sample("freeform.deform", function()
  local up = { 0, 0, 0.5 }
  return {
    face = top(plate()), peak = { 20, 15, 22 }, reach = 4, shifts = { peak = up, first = up, second = up },
    first = { { 15, 15, 21 }, { 25, 15, 21 } }, second = { { 20, 11, 21 }, { 20, 19, 21 } },
  }
end)

local function study() return cad.fem.study{ of = plate(), material = "Steel" } end

-- A condition on a point and one on numbers, beside its own arguments.
local function condition(command, args, shifts)
  sample(command, function()
    local on_point = { study = study(), on = { 1, 2, 3 }, shifts = shifts or {} }
    on_point.shifts.on = SHIFTS.point
    local calls = { on_point }
    for _, name in ipairs{ "nodes", "elements" } do
      table.insert(calls, { study = on_point.study, [name] = { 4, 7 }, shifts = { [name] = 1 } })
    end
    for _, call in ipairs(calls) do
      for name, value in pairs(args) do
        call[name] = value
      end
    end
    return table.unpack(calls)
  end)
end

local METAL = {
  young = 70000, poisson = 0.25, density = 2700, expansion = 2e-5, conductivity = 200, specific_heat = 900,
  yield = 200, tangent = 500,
}
sample("fem.study", function()
  return {
    of = plate(), material = METAL, size = 5, thickness = 1, holes = 2, fillets = 1, accuracy = 5,
    shifts = { material = 0.125 },
  }
end)
sample("fem.deck", function() return { modes = 3, duration = 2, temperature = 30, steps = 4 } end)
condition("fem.fix", {})
condition("fem.slide", { normal = "x" })
condition("fem.displace", { by = { 1, 0, 0 } })
condition("fem.force fem.moment", { total = { 10, 20, 30 } }, { total = SHIFTS.vector })
condition("fem.pressure fem.temperature fem.flux", { value = 3 })
condition("fem.heat", { total = 3 })
condition("fem.convection", { film = 10 })
condition("fem.material", METAL)
condition("fem.shell", { thickness = 2 })
condition("fem.beam", { profile = "box", width = 10, height = 12, wall = 1, flange = 2 })
sample("fem.gravity", function() return { study = study(), value = 9 } end)
sample("fem.refine", function()
  return { study = study(), on = { 1, 2, 3 }, size = 2, shifts = { on = SHIFTS.point } }
end)
sample("fem.divide", function() return { study = study(), on = edge(nil, 20, 0, 0), count = 4 } end)
sample("fem.plot", function()
  return {
    study = study(), step = 1, scale = 2, min = 0, max = 9, section = "x", through = { 1, 2, 3 }, strength = 5,
    from = { { 1, 2, 3 } },
  }
end)
sample("fem.graph", function() return { study = study(), from = { 1, 2, 3 }, to = { 9, 2, 3 }, step = 1 } end)

sample("cam.job", function()
  local corners = { min = { -1, -2, -3 }, max = { 50, 40, 30 } }
  return { of = plate(), x_axis = "x", stock = corners, shifts = { stock = 0.5 } }
end)

local MACHINING = {
  tool = { shape = "tapered", diameter = 6, corner = 1, angle = 10, flutes = 2, flute_length = 20, length = 40,
    number = 3 },
  previous = { diameter = 10 }, smaller = { { shape = "ball", diameter = 2 } },
  stepdown = 2, stepover = 1, bottom = 3, floor_allowance = 0.1, lead = 3, levels = { 9, 5 }, points = { { 1, 2, 3 } },
  center = { 1, 2, 3 }, inner_radius = 1, outer_radius = 9, feed = 500, rpm = 4000, plunge = 100,
  min_diameter = 1, max_diameter = 9, peck = 2,
}
local declared = {}
for _, verb in ipairs{
  "face", "contour", "pocket", "drill", "wire", "rough", "plunge", "raster", "radial", "spiral", "between", "flow",
  "wall", "waterline", "pencil", "corners",
} do
  sample("cam." .. verb, function()
    local body = plate()
    local args = { job = cad.cam.job{}, shifts = { tool = 1, previous = 1, smaller = 1 } }
    local picks = { faces = top(body), first = edge(body, 20, 0, 20), second = edge(body, 20, 30, 20) }
    for name in pairs(declared["cam." .. verb]) do
      args[name] = args[name] or MACHINING[name] or picks[name]
    end
    return args
  end)
end

local function operation() return cad.cam.face{ job = cad.cam.job{ of = plate() }, tool = "Flat 6" } end
sample("cam.map", function()
  return { job = cad.cam.job{ of = plate() }, tool = { diameter = 6 }, shifts = { tool = 1 } }
end)
sample("cam.trim", function() return { of = operation(), top = 9, bottom = 1 } end)
sample("cam.transform", function() return { of = operation() } end)

local GRAY = { 0.25, 0.25, 0.25 }
sample("render.material", function()
  return {
    of = plate(), roughness = 0.5, metal = 0.5, transmission = 0.5, ior = 1.5, depth = 3, shade = 0.5, size = 4,
    bump = 1, color = GRAY, emission = 0.5, pattern_color = GRAY,
    shifts = { color = 0.125, emission = 0.125, pattern_color = 0.125 },
  }
end)
sample("render.light", function()
  plate()
  return { at = { 1, 2, 90 }, target = { 1, 2, 3 }, size = 3, color = GRAY, shifts = { color = 0.125 } },
    { kind = "directional", from = "z", spread = 3 },
    { kind = "sky", image = cad.image.new{ width = 8, height = 4 }, turn = 10 }
end)
sample("render.camera", function()
  plate()
  return { eye = { 1, 2, 90 }, target = { 1, 2, 3 }, up = "y", fov = 30 }, { from = "z" }
end)
sample("render.studio", function()
  plate()
  return { color = GRAY, shifts = { color = 0.125 } }
end)

local function image() return cad.image.new{ width = 8, height = 8 } end
local CORNERS = { { 0, 0 }, { 7, 1 }, { 8, 8 }, { 1, 7 } }
sample("image.image", function() return { width = 8, height = 8 } end)
sample("image.morph", function()
  local grid, from = {}, image()
  for i = 0, 15 do
    grid[i + 1] = { i % 4 / 3, i // 4 / 3 }
  end
  return { from = from },
    { from = from, columns = 1, rows = 1, start = grid, finish = grid, shifts = { start = 0.01, finish = 0.01 } }
end)
sample("image.place", function()
  local below, above = image(), image()
  return { of = below, image = above, x = 3, y = 4, opacity = 0.5 },
    { of = below, image = above, corners = CORNERS, shifts = { corners = 0.5 } }
end)
sample("image.transform", function()
  local of = image()
  return { of = of }, { of = of, corners = CORNERS, shifts = { corners = 0.5 } }
end)
sample("image.tone", function()
  return { of = image(), curve = { { 0, 0 }, { 0.5, 0.75 } }, shifts = { curve = 0.125 } }
end)
sample("image.filter", function() return { of = image(), amount = 0.5 } end)
sample("image.reduce", function() return { of = image() } end)
sample("image.shape", function()
  return { of = image(), points = { { 1, 1 }, { 5, 6 } }, shifts = { points = 0.5 } }
end)
sample("image.text", function() return { of = image(), text = "A" } end)

-- A value with `change` applied to each of its numbers and that number's shift.
local function mapped(value, shift, change)
  value = type(shift) == "table" and AXES[value] or value
  if type(value) == "number" then
    return change(value, shift)
  elseif type(value) ~= "table" then
    return value
  end
  local result = {}
  for key, item in pairs(value) do
    result[key] = mapped(item, type(shift) == "table" and type(item) == "number" and shift[key] or shift, change)
  end
  return result
end

local function formula(number, shift) return ("%.17g + k * %.17g"):format(number, shift) end
local function moved(number, shift) return number + shift end

local function is_close(a, b)
  if type(a) == "number" and type(b) == "number" then
    return math.abs(a - b) <= 1e-7 * math.max(1, math.abs(a))
  elseif type(a) ~= "table" or type(b) ~= "table" then
    return a == b
  end
  for _, side in ipairs{ a, b } do
    for key in pairs(side) do
      if not is_close(a[key], b[key]) then
        return false
      end
    end
  end
  return true
end

local function row_of(feature)
  for _, row in ipairs(cad.feature.list{ watch = false }) do
    if row.feature == feature then
      return row
    end
  end
end

-- What the costly work that uses a feature would be made from. It holds ids, so it is compared only with itself.
local function stamp(command, feature)
  local area, args = command:match("^%w+"), row_of(feature).args
  if area == "fem" then
    return cad.fem.stamp{ args = { of = feature } }
  elseif area == "cam" and command ~= "cam.map" then
    local is_edit = type(args.of) == "userdata"
    return cad.cam.stamp{ args = { job = is_edit and row_of(args.of).args.job or args.job or feature } }
  elseif area == "render" then
    return cad.render.stamp{ args = {} }
  elseif area == "image" then
    return cad.image.stamp{ args = { of = feature } }
  end
end

local function outcome(feature)
  local found = { result = cad.result.get{ feature = feature } }
  for i, body in ipairs(cad.body.list{}) do
    found[i] = { shape = kit.shape(body), holes = {} }
    for j, hole in ipairs(cad.measure.holes{ of = body }) do
      found[i].holes[j] = hole.thread
    end
  end
  return found
end

local function make(command, args, name, value)
  local area, verb = command:match("(%w+)%.([%w_]+)")
  local all = {}
  for key, given in pairs(args) do
    all[key] = given
  end
  all.shifts = nil
  if name then
    all[name] = value
  end
  return cad[area][verb](all)
end

local function prove(command, args, name, value, shift, is_geometry)
  local start = cad.history.state{}
  local feature = make(command, args, name, mapped(value, shift, formula))
  local before, stamp_before = outcome(feature), stamp(command, feature)
  local failure = kit.set("k", 1).failed[1]
  assert(not failure, failure and failure.reason)
  local after, stamp_after = outcome(feature), stamp(command, feature)
  assert(is_geometry or not is_close(before, after), "the feature did not change")
  assert(not stamp_before or stamp_before ~= stamp_after, "what is made from it would not go stale")
  cad.history.go{ to = start }
  assert(is_close(after, outcome(make(command, args, name, mapped(value, shift, moved)))),
    "the number gives another result")
  cad.history.go{ to = start }
end

local commands = {}
for line in io.lines(arg[1]) do
  local command, name, kind = line:match("(%S+) (%S+) (%S+)")
  if not declared[command] then
    declared[command] = {}
    table.insert(commands, command)
  end
  declared[command][name] = kind
end

local faults, count = {}, 0
local function check(command)
  local types, proved = declared[command], {}
  cad.file.new{}
  kit.set("k", 0)
  for _, args in ipairs(samples[command] and { samples[command]() } or {}) do
    local start = cad.history.state{}
    local values = row_of(make(command, args)).args
    cad.history.go{ to = start }
    for name, kind in pairs(types) do
      local shift = (args.shifts or {})[name]
      if shift == nil then
        shift = SHIFTS[kind]
      end
      if shift and values[name] and not proved[name] then
        proved[name], count = true, count + 1
        local ok, fault = pcall(prove, command, args, name, values[name], shift, kind == "geometry")
        if not ok then
          table.insert(faults, ("%s, %s: %s"):format(command, name, fault))
          cad.history.go{ to = start }
        end
      end
    end
  end
  for name, kind in pairs(types) do
    if SHIFTS[kind] and not proved[name] then
      table.insert(faults, ("%s, %s: no sample call has it"):format(command, name))
    end
  end
end

for _, command in ipairs(commands) do
  local ok, fault = pcall(check, command)
  if not ok then
    table.insert(faults, ("%s: %s"):format(command, fault))
  end
end
assert(#faults == 0, table.concat(faults, "\n"))
print(("ok: %d parameters follow their formulas"):format(count))
