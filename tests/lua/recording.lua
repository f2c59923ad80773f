local kit = require("kit")
local case, same, near = kit.case, kit.same, kit.near

local function recorded(whole)
  cad.record.write{ path = "recorded.lua", whole = whole }
  local file <close> = assert(io.open("recorded.lua"))
  return file:read("a")
end

local function summary()
  local info, names = cad.file.info{}, {}
  for _, object in ipairs(cad.object.list{}) do
    for _, row in ipairs(cad.feature.list{ of = object }) do table.insert(names, row.name .. row.status) end
  end
  return { info.volume, info.area, info.faces, table.unpack(info.centroid) }, table.concat(names)
end

local function replays()
  local measures, names = summary()
  local state, script = cad.history.state{}, recorded(true)
  same(cad.history.state{}, state)
  cad.file.new{}
  cad.script.run{ path = "recorded.lua" }
  local measures_again, names_again = summary()
  near(measures_again, measures, 1e-9)
  same(names_again, names)
  return script
end

case("a recording reads like a script, and leaves out what failed or was undone", function()
  kit.set("w", 40)
  local plate = cad.solid.box{ size = { "w", 30, 10.5 }, name = "Plate" }
  cad.solid.sphere{}
  cad.history.undo{}
  pcall(cad.solid.fillet, { edges = kit.edge(plate, 0, 0, 5), radius = 100 })
  local round = cad.solid.fillet{ edges = kit.edge(plate, 0, 0, 5), radius = 3 }
  cad.feature.edit{ feature = round, set = { radius = 3, edges = kit.edge(plate, 40, 30, 5) } }
  cad.file.export{ path = "plate.step" }
  same(recorded(), [[
-- Recorded by Keryx.
cad.param.set{ name = "w", value = 40 }
local plate = cad.solid.box{ size = { "w", 30, 10.5 }, name = "Plate" }
local fillet_1 = cad.solid.fillet{
  edges = cad.select.edges{ of = plate, near = { 0, 0, 5.25 } },
  radius = 3,
}
cad.feature.edit{
  feature = fillet_1,
  set = { edges = cad.select.edges{ of = plate, near = { 40, 30, 5.25 }, before = fillet_1 } },
}
cad.file.export{ path = "plate.step" }
]])
  kit.reopen()
  replays()
end)

case("a recording can start midway", function()
  cad.solid.box{ name = "old" }
  cad.record.start{}
  cad.solid.hole{ target = cad.feature.find{ name = "old" }, at = { 5, 5, 10 } }
  same(recorded(), '-- Recorded by Keryx.\ncad.solid.hole{ at = { 5, 5, 10 }, target = "old" }\n')
  replays()
end)

cad.command{ id = "test.end", params = { { name = "in", type = "any" } }, run = function(p) kit.set("n", #p["in"]) end }
cad.data.kind{ name = "test.note", fields = { text = "any" } }

case("any text, name or element comes through", function()
  local nasty = "\"]] os.exit(3) --\n\\\0\r1歯\255"
  for _, name in ipairs{ "end", "cad", "same", "same", "歯車 \"1\"\n" } do
    cad.solid.move{ target = cad.solid.box{ name = name }, by = { 1e-7, 0.1 + 0.2, 1e3 } }
  end
  cad.test["end"]{ ["in"] = nasty }
  local part = cad.object.list{}[1]
  cad.object.assembly{ name = "same" }
  cad.object.place{ object = part, at = { "n", 0, 0 } }
  local note = cad.data.add{ kind = "test.note", owner = part }
  cad.data.update{ element = note, fields = { text = nasty } }
  kit.has(replays(), 'Keryx.\ncad.data.kind{ name = "test.note"')
  same(cad.data.get{ element = cad.data.list{ kind = "test.note" }[1] }.fields.text, nasty)
end)

case("more features than Lua has locals", function()
  for i = 1, 210 do
    cad.feature.suppress{ feature = cad.curve.circle{ radius = i } }
  end
  replays()
end)

case("random work replays", function()
  math.randomseed(11)
  local function any(list) return list[math.random(#list)] end
  local function spot() return { 20 * math.random(), 20 * math.random(), 10 * math.random() } end
  local steps = {
    function(body) cad.solid.hole{ target = body, at = spot(), diameter = 2, axis = any{ "x", "y", "-z" } } end,
    function(body) cad.solid.chamfer{ edges = any(cad.select.edges{ of = body }), distance = 0.3 } end,
    function(body) cad.solid.unite{ target = body, tool = cad.solid.cylinder{ radius = 3, at = spot() } } end,
    function() kit.set("w", 20 + math.random()) end,
    function() cad.feature[any{ "suppress", "resume" }]{ feature = any(cad.feature.list{}).feature } end,
    function() return #cad.feature.list{} > 1 and cad.history.undo{} end,
  }
  for _ = 1, 5 do
    cad.file.new{}
    kit.set("w", 20)
    local body = kit.box("w", 20, 10)
    for _ = 1, 14 do pcall(any(steps), body) end
    replays()
  end
end)
