-- After any edit, move, change of a file or undo, each result equals that of the same model built from nothing, or is
-- flagged; and after an update it equals it. The other model is built by a second process, which shares no cache.
-- KERYX_SEED=7 tries other edits, and KERYX_STEPS=200 more of them.
local kit = require("kit")

local OUTPUTS = { "top.svg", "bar.ngc", "top.ngc", "sag.csv", "top.exr", "parts.stl" }

local function write(path, text)
  assert(io.open(path, "wb")):write(text):close()
end

local function source(value)
  if type(value) ~= "table" then
    return ("%q"):format(value)
  end
  local fields = {}
  for key, item in pairs(value) do
    table.insert(fields, ("[%q] = %s"):format(key, source(item)))
  end
  return "{ " .. table.concat(fields, ", ") .. " }"
end

local function copy(value)
  return load("return " .. source(value))()
end

cad.command{
  id = "shop.notch", kind = "feature",
  params = { { name = "target", type = "body" }, { name = "path", type = "input_file" } },
  run = function(p)
    local depth = tonumber(cad.text.read{ path = p.path })
    return cad.solid.cut{ target = p.target, tool = kit.box(3, 50, 20, { 4, -5, 10 - depth }) }
  end,
}

cad.command{
  id = "shop.crate", kind = "feature", params = { { name = "around", type = "object" } },
  run = function(p)
    local size, margin = kit.shape(p.around).size, cad.attribute.get{ name = "margin", on = p.around }
    return kit.box(size[1] + margin, size[2] + margin, size[3] + margin)
  end,
}

-- All that says what the model is, but for the file of the notch, which no undo changes.
local START = {
  params = { length = 40, width = 12, bore = 4, load = 500, turn = 30, pad = 3, stepdown = 8 },
  order = { "hole", "notch", "pad", "corner" },
  suppressed = {},
  args = {
    hole = { at = { "length / 2", 6, 10 }, diameter = "bore" },
    pad = { height = "pad" },
    corner = { at = { "length - 2", 0, 10 }, normal = { 1, -1, 1 } },
    force = { total = { 0, 0, "-load" } },
    around = { allowance = 0 },
    paint = { color = { 0.125, 0.25, "bore / 8" } },
  },
  poses = {
    far = { at = { "length", 0, 0 }, axis = "x", angle = 0 },
    pair = { at = { 0, 0, 0 }, angle = "turn" },
    base = { at = { -20, -60, 0 }, angle = 0 },
  },
  attributes = { margin = 2, bar = "Steel", color = "#c04020" },
}

local function set_attribute(model, name, value)
  if name == "margin" then
    cad.attribute.set{ name = "margin", value = value, on = model.top }
  elseif name == "bar" then
    cad.material.set{ name = value, on = model.bar }
  else
    cad.attribute.color{ color = value, of = model.base }
  end
end

-- Two bars end to end are a cantilever. That pair and a block stand in the top assembly, and a crate fits around it.
local function build(spec)
  local model = { features = {} }
  local function add(name, command, args)
    for key, value in pairs(spec.args[name] or {}) do
      args[key] = value
    end
    args.name = name
    if not spec.suppressed[name] then
      model.features[name] = command(args)
    end
    return model.features[name]
  end
  local function place(name, object)
    local pose = spec.poses[name] or {}
    model[name] = cad.object.place{ object = object, name = name, at = pose.at, axis = pose.axis, angle = pose.angle }
  end
  -- The outermost face that looks this way.
  local function side(of, normal)
    return cad.select.faces{ of = of, normal = normal, near = cad.vector(normal) * 1000 }
  end

  cad.param.assign{ values = spec.params }
  model.bar = cad.object.part{ name = "Bar" }
  local body = kit.box("length", "width", 10)
  local sketch = cad.sketch.new{ offset = 10 }
  cad.sketch.circle{ sketch = sketch, center = { 12, 6 }, radius = 2 }
  local makers = {
    hole = function() add("hole", cad.solid.hole, { target = body }) end,
    notch = function() add("notch", cad.shop.notch, { target = body, path = "notch.txt" }) end,
    pad = function() add("pad", cad.solid.pad, { target = body, profile = sketch }) end,
    corner = function() add("corner", cad.freeform.cut, { target = body }) end,
  }
  for _, name in ipairs(spec.order) do
    makers[name]()
  end
  local bar_job = add("bar_job", cad.cam.job, {})
  add("around", cad.cam.contour, { job = bar_job, tool = "Flat 6", stepdown = "stepdown", tolerance = 0.05 })

  model.block = cad.object.part{ name = "Block" }
  kit.box(10, "width", 6)
  model.cantilever = cad.object.assembly{ name = "Cantilever" }
  place("near", model.bar)
  place("far", model.bar)
  local study = add("study", cad.fem.study, { size = 12, around = 6, order = "linear" })
  add("fix", cad.fem.fix, { study = study, on = side(model.near, { -1, 0, 0 }) })
  add("force", cad.fem.force, { study = study, on = side(model.far, { 1, 0, 0 }) })
  add("weight", cad.fem.gravity, { study = study })
  local roll = math.rad(spec.poses.far.angle)
  add("paint", cad.render.material, { of = side(model.far, { 0, -math.cos(roll), -math.sin(roll) }) })

  model.top = cad.object.assembly{ name = "Top" }
  place("pair", model.cantilever)
  place("base", model.block)
  for name, value in pairs(spec.attributes) do
    set_attribute(model, name, value)
  end
  local turn = math.rad(cad.param.evaluate{ value = spec.poses.pair.angle, as = "angle" })
  local along = cad.vector{ math.cos(turn), math.sin(turn), 0 }
  local tip, root = side(model.pair, along), side(model.pair, along * -1)
  local underside = cad.select.faces{ of = model.pair, normal = "-z", near = along * -200 + cad.vector{ 0, 0, -50 } }
  local sheet = add("sheet", cad.drawing.sheet, {})
  local plan = cad.drawing.view{ sheet = sheet, from = "top", at = { 120, 180 } }
  local front = cad.drawing.view{ sheet = sheet, from = "front", at = { 120, 80 } }
  model.dimensions = {
    span = cad.drawing.dimension{ view = plan, on = { root, tip }, at = { 120, 270 } },
    step = cad.drawing.dimension{ view = front, on = { underside, side(model.base, { 0, 0, 1 }) }, at = { 20, 80 } },
  }
  local top_job = add("top_job", cad.cam.job, { fixtures = model.base, material = "Steel" })
  add("end", cad.cam.contour, { job = top_job, tool = "Flat 6", faces = tip, stepdown = 20, tolerance = 0.05 })

  cad.file.save{ path = "model.krx", overwrite = true }
  cad.drawing.export{ sheet = sheet, path = "top.svg", keep = true }
  cad.render.image{ path = "top.exr", size = "12x9", samples = 2, method = "ray", date = "2030-01-01", keep = true }
  cad.cam.post{ job = top_job, path = "top.ngc", despite_faults = true, keep = true }
  cad.cam.post{ job = bar_job, path = "bar.ngc", despite_faults = true, keep = true }
  cad.fem.solve{ study = study }
  cad.fem.export{ study = cad.fem.graph{ study = study, from = { 1, 1, 1 }, to = { 25, 1, 1 }, field = "displacement" },
    path = "sag.csv", keep = true }
  model.crate = cad.object.part{ name = "Crate" }
  add("crate", cad.shop.crate, { around = model.top })
  cad.file.export{ of = { model.crate, model.block }, path = "parts.stl", keep = true }
  return model
end

-- Sums that tell one list of numbers from another, and that rounding moves only a little.
local function moments(numbers)
  local sum, squares = 0, 0
  for _, number in ipairs(numbers) do
    sum, squares = sum + number, squares + number * number
  end
  return { #numbers, sum / #numbers, math.sqrt(squares / #numbers) }
end

local function read_output(path)
  local numbers = {}
  if path:find("%.exr$") then
    cad.file.new{ beside = true }
    local image = cad.image.open{ path = path }
    for at = 0, 12 * 9 - 1 do
      table.move(cad.image.pixel{ of = image, x = at % 12, y = at // 12 }.color, 1, 3, 3 * at + 1, numbers)
    end
    cad.file.close{}
    return numbers
  end
  local file = assert(io.open(path, "rb"))
  local text = file:read("a")
  file:close()
  if path:find("%.stl$") then
    for at = 85, #text, 50 do
      table.move({ string.unpack("<fffffffff", text, at + 12) }, 1, 9, #numbers + 1, numbers)
    end
    return { math.max(table.unpack(numbers)), moments(numbers)[1] }
  end
  if path:find("%.svg$") then
    -- Annotation keeps its distance from its view as that changes, so only the thick lines and the words can be
    -- compared.
    local kept = {}
    for line in text:gmatch("[^\n]+") do
      kept[#kept + 1] = line:match("d='([^']*)'.*stroke%-width='0.5'") or line:match(">([^<]*)</text>")
    end
    text = table.concat(kept, " ")
  end
  for number in text:gmatch("%-?%d+%.?%d*e?%-?%d*") do
    numbers[#numbers + 1] = tonumber(number)
  end
  return moments(numbers)
end

-- Each result that is not flagged, by its name. What is made from a flagged feature counts as flagged too.
local function results(model)
  local flagged, found = {}, {}
  for _, object in ipairs(cad.object.list{}) do
    for _, row in ipairs(cad.feature.list{ of = object }) do
      flagged[row.name] = row.status == "failed" or row.status == "stale"
    end
  end
  for _, row in ipairs(cad.feature.stale{}) do
    flagged[row.name] = true
  end
  if flagged.hole or flagged.notch or flagged.pad or flagged.corner then
    return found
  end
  flagged["parts.stl"] = flagged["parts.stl"] or flagged.crate
  for _, name in ipairs{ "bar", "cantilever", "top", "crate" } do
    local shape = not flagged[name] and kit.shape(model[name])
    found[name] = shape and { shape.volume, shape.area, shape.faces, shape.centroid, shape.size } or nil
  end
  for name, dimension in pairs(model.dimensions) do
    found[name] = cad.drawing.read{ of = dimension }.value
  end
  for _, name in ipairs{ "around", "end" } do
    found[name] = not flagged[name] and moments(cad.cam.moves{ of = model.features[name] }[1].points) or nil
  end
  if not flagged.study then
    local figures = cad.fem.figures{ study = model.features.study }
    found.reactions, found.deflection = { figures.reaction, figures.reaction_moment }, figures.max_displacement * 1e3
  end
  for _, path in ipairs(OUTPUTS) do
    found[path] = not flagged[path] and read_output(path) or nil
  end
  return found
end

if arg[1] == "anew" then
  write("results.lua", "return " .. source(results(build(dofile("spec.lua")))))
  return
end

local function built_anew(spec)
  local program = "/proc/" .. io.open("/proc/self/stat"):read("n") .. "/exe"
  local script = package.searchpath("intent", package.path)
  assert(os.execute("rm -rf anew && mkdir anew && cp notch.txt anew"))
  write("anew/spec.lua", "return " .. source(spec))
  local succeeded = os.execute(("cd anew && %s run '%s' anew > log.txt 2>&1"):format(program, script))
  assert(succeeded, io.open("anew/log.txt"):read("a"))
  return dofile("anew/results.lua")
end

local seed = tonumber(os.getenv("KERYX_SEED")) or 1
math.randomseed(seed)

local function between(low, high) return low + math.random(0, 64) / 64 * (high - low) end
local function any(list) return list[math.random(#list)] end

local RANGES = {
  length = { 34, 50 }, width = { 10, 15 }, bore = { 2, 6 }, load = { 100, 900 }, turn = { -80, 80 }, pad = { 1, 5 },
  stepdown = { 5, 12 },
}
local ARGUMENTS = {
  function() return "hole", { at = { between(19, 26), 6, 10 }, diameter = any{ "bore", between(2, 5) } } end,
  function() return "pad", { height = any{ "pad + 1", between(1, 4) } } end,
  function() return "corner", { at = { "length - " .. between(1, 3), 0, 10 }, normal = { 1, -1, between(1, 2) } } end,
  function() return "force", { total = { 0, between(-200, 200), "-load" } } end,
  function() return "around", { allowance = between(0, 1) } end,
  function() return "paint", { color = { between(0, 1), 0.25, "bore / 8" } } end,
}
local POSES = {
  far = function()
    return { at = { "length", between(-2, 2), between(-2, 2) }, axis = "x", angle = between(-20, 20) }
  end,
  pair = function() return { at = { between(0, 9), 0, between(-4, 4) }, angle = any{ "turn", "turn / 2", 15 } } end,
  base = function() return { at = { between(-40, -20), -60, between(0, 2) }, angle = between(0, 90) } end,
}
local ATTRIBUTES = {
  margin = function() return between(1, 9) end,
  bar = function() return any{ "Steel", "Aluminium", "Brass" } end,
  color = function() return ("#%06x"):format(math.random(0, 0xFFFFFF)) end,
}

write("notch.txt", "2")
local spec = copy(START)
local model = build(spec)
-- The spec of each state of the undo tree.
local specs = { [cad.history.state{}] = copy(spec) }
local first_state = cad.history.state{}

local function travel(command)
  pcall(command, {})
  spec = copy(specs[cad.history.state{}])
end

local function move(name)
  local pose = POSES[name]()
  spec.poses[name] = pose
  cad.object.move{ placement = model[name], at = pose.at, axis = pose.axis, angle = pose.angle }
end

local function change_attribute(name)
  spec.attributes[name] = ATTRIBUTES[name]()
  set_attribute(model, name, spec.attributes[name])
end

local function change_parameter(names)
  local name = any(names)
  spec.params[name] = between(table.unpack(RANGES[name]))
  kit.set(name, spec.params[name])
end

local EDITS = {
  ["a size"] = function() change_parameter{ "length", "width", "bore", "pad" } end,
  ["a setting"] = function() change_parameter{ "load", "turn", "stepdown" } end,
  ["an argument"] = function()
    local name, args = any(ARGUMENTS)()
    if not spec.suppressed[name] then
      spec.args[name] = args
      cad.feature.edit{ feature = model.features[name], set = args }
    end
  end,
  suppression = function()
    local name = any{ "hole", "notch", "pad", "corner", "weight", "paint" }
    spec.suppressed[name] = not spec.suppressed[name] or nil
    cad.feature[spec.suppressed[name] and "suppress" or "resume"]{ feature = model.features[name] }
  end,
  reordering = function()
    local from = math.random(2, #spec.order)
    local to, name = math.random(from - 1), table.remove(spec.order, from)
    cad.feature.move{ feature = model.features[name], before = model.features[spec.order[to]] }
    table.insert(spec.order, to, name)
  end,
  ["an inner move"] = function() move("far") end,
  ["an outer move"] = function() move(any{ "pair", "base" }) end,
  ["an attribute"] = function() change_attribute(any{ "margin", "bar", "color" }) end,
  ["the file"] = function() write("notch.txt", tostring(between(1, 4))) end,
  ["a fault and its repair"] = function()
    write("notch.txt", "deep")
    local is_flagged = #cad.feature.update{}.failed > 0 and next(results(model)) == nil
    assert(is_flagged or spec.suppressed.notch, "the fault is not flagged")
    specs[cad.history.state{}] = copy(spec)
    write("notch.txt", "3")
  end,
  reopening = function()
    cad.file.save{}
    cad.file.new{}
    cad.file.open{ path = "model.krx" }
  end,
  undoing = function()
    for _ = 1, math.random(3) do
      if cad.history.state{} ~= first_state then
        travel(cad.history.undo)
      end
    end
    if math.random(2) == 1 then
      travel(cad.history.redo)
    end
  end,
}

-- Equal shapes may be meshed differently, which moves what a coarse mesh finds.
local TOLERANCES = { deflection = 0.05, ["sag.csv"] = 0.01, ["top.exr"] = 0.01, reactions = 1e-4 }

local function compare(when, expected, may_be_flagged)
  local found, count = results(model), 0
  for name, value in pairs(expected) do
    assert(found[name] or may_be_flagged, ("%s, %s is still flagged"):format(when, name))
    if found[name] then
      local ok, fault = pcall(kit.near, found[name], value, TOLERANCES[name] or 1e-6)
      assert(ok, ("%s, %s is wrong and not flagged: %s"):format(when, name, fault))
    end
    count = count + 1
  end
  kit.same(count, 16)
end

-- Each kind of edit has its turn before any comes again.
local waiting = {}
local function next_edit()
  if #waiting == 0 then
    for name in pairs(EDITS) do
      table.insert(waiting, name)
    end
    table.sort(waiting)
  end
  return table.remove(waiting, math.random(#waiting))
end

for step = 1, tonumber(os.getenv("KERYX_STEPS")) or 12 do
  local edit = next_edit()
  EDITS[edit]()
  specs[cad.history.state{}] = copy(spec)
  local expected, when = built_anew(spec), ("seed %d, step %d, after %s"):format(seed, step, edit)
  compare(when, expected, true)
  local failure = cad.feature.update{}.failed[1]
  assert(not failure, failure and ("%s: %s: %s"):format(when, failure.name, failure.reason))
  specs[cad.history.state{}] = copy(spec)
  compare(when .. " and an update", expected, false)
  print("ok: " .. when)
end
