local kit = require("kit")
local case, near, same, volume = kit.case, kit.near, kit.same, kit.volume

local NAME = "Würfel 歯車 'a' \\ 𠮷 @0"

local function rack()
  kit.set("gap", 10)
  local cube = cad.object.part{ name = NAME }
  local body = kit.box(1, 2, 3)
  local arm = cad.object.assembly{ name = "arm" }
  for i = 1, 3 do cad.object.place{ object = cube, at = { 0, i .. " * gap", 0 } } end
  local root = cad.object.assembly{ name = "root" }
  for i = 1, 2 do cad.object.place{ object = arm, into = root, at = { 10 * i, 0, 0 } } end
  return root, arm, body
end

case("instances share their part, and placements follow parameters", function()
  local root, arm, body = rack()
  cad.feature.edit{ feature = body, set = { size = { 2, 2, 2 } } }
  kit.set("gap", 20)
  near(volume(), 48)
  near(kit.shape().centroid, { 16, 41, 1 })
  kit.refused(cad.object.place, { object = root, into = arm }, "contain itself")
  kit.refused(cad.param.set, { name = "gap", value = "3 deg" }, "placement")
  kit.refused(cad.solid.box, {}, "root is an assembly")
end)

case("an assembly survives STEP with its structure and names", function()
  rack()
  cad.file.export{ path = "rack.step", unit = "in" }
  cad.file.open{ path = "rack.step" }
  local bom = cad.object.bom{}
  same(#bom, 1)
  same(bom[1].name, NAME)
  same(bom[1].quantity, 6)
  same(#cad.object.list{}, 3)
  near(kit.shape().min, { 10, 10, 0 })
  near(kit.shape().max, { 21, 32, 3 })
end)

case("a part is changed from within its assembly", function()
  rack()
  cad.solid.chamfer{ edges = kit.edge(nil, 21, 32, 1.5), distance = 0.5 }
  near(volume(), 6 * (6 - 0.375))
  same(#cad.feature.list{ of = NAME }, 2)
end)

case("a feature cannot consume another part's body", function()
  local here = kit.box(2, 2, 2)
  cad.object.part{ name = "other" }
  kit.refused(cad.solid.cut, { target = here, tool = kit.box(1, 1, 1) }, "other")
end)

case("nesting that multiplies past the limit is refused", function()
  local inner = cad.object.part{}
  for _ = 1, 40 do
    local outer = cad.object.assembly{}
    cad.object.place{ object = inner } cad.object.place{ object = inner }
    inner = outer
  end
  kit.has(select(2, pcall(cad.object.bom, {})), "limited")
end)

kit.case("a feature follows the parts list", function()
  local cube = cad.object.active{}
  kit.box(10, 10, 10)
  local row = cad.object.assembly{}
  cad.object.place{ object = cube }
  cad.command{ id = "test.tally", kind = "feature", params = { { name = "of", type = "object" } }, run = function(p)
    local line = cad.object.bom{ of = p.of }[1]
    return cad.solid.box{ size = { line.quantity, #line.name, 1 } }
  end }
  local tally = cad.object.part{}
  cad.test.tally{ of = row }
  cad.object.place{ object = cube, into = row, at = { 20, 0, 0 } }
  kit.near(kit.shape(tally).size[1], 2)
  cad.object.rename{ element = cube, name = "Die" }
  kit.near(kit.shape(tally).size[2], 3)
end)
