-- Random commands from all plugins. keryx run endurance.lua SEED COUNT [WORKSPACE] goes on from where log.txt ends.
-- The log has a digest of each state as it was committed, and whenever a state is met again it must have that one.
math.randomseed(tonumber(arg[1]))

local KINDS = {
  "object", "placement", "group", "sketch.item", "drawing.view", "drawing.item", "cam.summary", "cam.path",
  "fem.summary", "image.original", "output",
}

local function text(value)
  if type(value) == "userdata" then
    return value.name or "?"
  elseif type(value) ~= "table" then
    return math.type(value) and ("%.9g"):format(value) or type(value) == "string" and value:sub(1, 200) .. #value
      or tostring(value)
  end
  local parts = {}
  for key, own in pairs(value) do
    table.insert(parts, key .. "=" .. text(own))
  end
  table.sort(parts)
  return "{" .. table.concat(parts, ",") .. "}"
end

local function digest()
  local all = { text(cad.param.list{}), cad.object.active{}.name }
  for _, object in ipairs(cad.object.list{}) do
    table.insert(all, text{ cad.feature.list{ of = object, watch = false }, cad.attribute.list{ on = object } })
    table.insert(all, cad.geometry.fingerprint{ of = object })
  end
  for _, kind in ipairs(KINDS) do
    for _, element in ipairs(select(2, assert(pcall(cad.data.list, { kind = kind })))) do
      table.insert(all, text(cad.data.get{ element = element }))
    end
  end
  local sum, whole = 0, table.concat(all, "\n") .. "        "
  for at = 1, #whole - 7, 8 do
    sum = (sum ~ string.unpack("i8", whole, at)) * 0x100000001B3 + (sum >> 29)
  end
  return tostring(sum)
end

local known, last, workspace = {}, nil, 0
local log = io.open("log.txt", "a+")
for line in log:lines() do
  local number, state, sum = line:match("^(%d+) (%S+) (%S+)%.$")
  if number then
    known[number .. " " .. state], last, workspace = sum, state, tonumber(number)
  end
end
log:write("\n")

local function check(what)
  local key, sum = workspace .. " " .. cad.history.state{}, digest()
  assert(sum == (known[key] or sum), ("after %s, state %s is not as it was committed"):format(what, key))
  known[key] = sum
  log:write(key, " ", sum, ".\n"):flush()
end

local function between(low, high) return low + math.random() * (high - low) end
local function any(list) return list[math.random(math.max(#list, 1))] end
local function point() return { between(0, 30), between(0, 30), between(0, 20) } end
local function size() return math.random() < 0.3 and any{ "a", "b", "a / 2" } or between(8, 30) end
local function body() return any(cad.body.list{}) end
local function edge() return cad.select.edges{ near = point() } end
local function face() return cad.select.faces{ near = point() } end

local function feature(pattern)
  local found = {}
  for _, row in ipairs(cad.feature.list{ watch = false }) do
    found[#found + 1] = row.command:match(pattern or "") and row.feature or nil
  end
  return any(found)
end

local function sketched(kind)
  return any(cad.sketch.list{ sketch = feature("sketch.new") }[kind])
end

-- Each with its weight, and a function that gives its arguments.
local COMMANDS = {
  ["param.set"] = { 8, function() return { name = any{ "a", "b" }, value = between(5, 35) } end },
  ["solid.box"] = { 3, function() return { size = { size(), size(), size() }, at = point() } end },
  ["solid.cylinder"] = { 1, function() return { radius = between(2, 9), height = size(), at = point() } end },
  ["solid.hole"] = { 3, function() return { target = body(), at = point(), diameter = between(1, 6) } end },
  ["solid.unite"] = { 2, function() return { target = body(), tool = body() } end },
  ["solid.cut"] = { 1, function() return { target = body(), tool = body() } end },
  ["solid.fillet"] = { 2, function() return { edges = edge(), radius = between(0.5, 6) } end },
  ["solid.extrude"] = { 1, function() return { profile = feature("sketch.new"), height = size() } end },
  ["feature.suppress"] = { 2, function() return { feature = feature() } end },
  ["feature.resume"] = { 3, function() return { feature = feature() } end },
  ["feature.remove"] = { 3, function() return { feature = feature() } end },
  ["feature.move"] = { 1, function() return { feature = feature(), before = feature() } end },
  ["feature.edit"] = { 2, function() return { feature = feature("solid.box"), set = { at = point() } } end },
  ["feature.update"] = { 1, function() return { of = feature("[cf][aie][mlg]e?%.") } end },
  ["object.part"] = { 0.3, function() return { name = "part " .. math.random(1000) } end },
  ["object.assembly"] = { 0.2, function() return { name = "assembly " .. math.random(1000) } end },
  ["object.place"] = { 1, function() return { object = any(cad.object.list{}), into = any(cad.object.list{}) } end },
  ["object.activate"] = { 1, function() return { object = cad.object.list{}[math.random(2)] } end },
  ["material.set"] = { 1, function() return { name = any(cad.material.list{}) } end },
  ["sketch.new"] = { 1, function() return { plane = any{ "xy", "xz" } } end },
  ["sketch.rectangle"] = { 2, function()
    return { sketch = feature("sketch.new"), from = { between(0, 9), between(0, 9) }, to = { 20, between(12, 30) } }
  end },
  ["sketch.constrain"] = { 2, function() return { kind = "distance", on = sketched("curves"), value = size() } end },
  ["drawing.sheet"] = { 0.7, function() return {} end },
  ["drawing.view"] = { 1.5, function() return { sheet = feature("drawing.sheet"), at = { 99, between(60, 200) } } end },
  ["drawing.dimension"] = { 2, function()
    return { view = any(cad.data.list{ kind = "drawing.view" }), on = edge(), at = { 90, between(40, 200) } }
  end },
  ["drawing.export"] = { 0.7, function() return { sheet = feature("drawing.sheet"), path = "a.svg", keep = true } end },
  ["cam.job"] = { 0.7, function() return {} end },
  ["cam.contour"] = { 1.5, function() return { job = feature("cam.job"), tool = "Flat 10", stepdown = 20 } end },
  ["cam.compute"] = { 1, function() return { of = feature("cam.job") } end },
  ["fem.study"] = { 0.7, function() return { of = body(), size = 30, around = 0, material = "Steel" } end },
  ["fem.fix"] = { 1.5, function() return { study = feature("fem.study"), on = face() } end },
  ["fem.gravity"] = { 1, function() return { study = feature("fem.study") } end },
  ["fem.solve"] = { 0.7, function() return { study = feature("fem.study") } end },
  ["render.material"] = { 1, function() return { of = body(), preset = any{ "wood", "glass" } } end },
  ["render.image"] = { 0.7, function() return { size = "8x8", samples = 1, date = "2030-01-01" } end },
  ["image.tone"] = { 1, function() return { of = feature("image.image"), negative = true } end },
  ["file.export"] = { 0.7, function() return { path = "a.step", of = body() } end },
  ["file.import"] = { 0.3, function() return { path = "a.step" } end },
  ["freeform.cut"] = { 2, function() return { target = body(), at = point(), normal = point() } end },
  ["freeform.round"] = { 2, function() return { edges = { edge(), edge() }, radius = between(0.5, 3) } end },
  ["history.undo"] = { 9, function() return {} end },
  ["history.redo"] = { 5, function() return {} end },
  ["history.go"] = { 1, function() return { to = any(cad.history.list{}).name } end },
}

local ids, total = {}, 0
for id, entry in pairs(COMMANDS) do
  table.insert(ids, id)
  total = total + entry[1]
end
table.sort(ids)

local function draw()
  local left = math.random() * total
  for _, id in ipairs(ids) do
    left = left - COMMANDS[id][1]
    if left <= 0 then
      return id
    end
  end
  return ids[1]
end

local function start_anew()
  cad.file.new{}
  workspace = workspace + 1
  cad.param.assign{ values = { a = 20, b = 12 } }
  cad.solid.box{ size = { "a", 25, "b" } }
end

if arg[3] then
  cad.file.open{ path = arg[3] }
  -- The kill may have come between a commit and its line in the log, but never loses a state that was logged.
  cad.history.go{ to = last }
else
  start_anew()
end
check("the start")

local done = {}
for step = 1, tonumber(arg[2]) do
  local id, before = draw(), cad.history.state{}
  local area, verb = id:match("(%w+)%.([%w_]+)")
  local ok = pcall(function() cad[area][verb](COMMANDS[id][2]()) end)
  assert(ok or cad.history.state{} == before, id .. " failed, and yet made a state")
  done[area] = (done[area] or 0) + (ok and 1 or 0)
  check(id)
  if step % 60 == 0 then
    cad.file.save{ path = "work.krx", overwrite = true }
    cad.file.new{}
    cad.file.open{ path = "work.krx" }
    check("reopening")
  end
  if step % 240 == 0 then
    print("megabytes", tonumber(io.open("/proc/self/status"):read("a"):match("VmRSS:%s*(%d+)")) // 1024)
    start_anew()
    check("a new workspace")
  end
end
for area, count in pairs(done) do
  print(area, count)
end
