-- An angle bracket that follows four parameters.
-- keryx run bracket.lua FOLDER also writes bracket.krx and bracket.step there.
cad.object.rename{ element = cad.object.list{}[1], name = "Bracket" }

cad.param.set{ name = "width", value = "60 mm" }
cad.param.set{ name = "height", value = "50 mm" }
cad.param.set{ name = "wall", value = "8 mm" }
cad.param.set{ name = "bore", value = "3/4 in" }

local body = cad.solid.box{ name = "Foot", size = { "width", 48, "wall" }, at = { "-width / 2", -48, 0 } }
local upright = cad.solid.box{ name = "Upright", size = { "width", "wall", "height" }, at = { "-width / 2", 0, 0 } }
cad.solid.unite{ target = body, tool = upright }

---@param ... number[] A point near each edge.
---@return table
local function edges_near(...)
  local edges = {}
  for _, point in ipairs{ ... } do
    table.insert(edges, cad.select.edges{ of = body, near = point })
  end
  return edges
end

cad.solid.fillet{ name = "Bend", edges = edges_near({ 0, 0, 8 }), radius = 6 }
cad.solid.fillet{
  name = "Corners",
  edges = edges_near({ -30, -48, 4 }, { 30, -48, 4 }, { -30, 4, 50 }, { 30, 4, 50 }),
  radius = 10,
}
cad.solid.hole{ name = "Bore", target = body, at = { 0, 0, "height - 18" }, axis = "y", diameter = "bore" }
cad.solid.chamfer{ name = "Lead-in", edges = edges_near({ 9, 0, 32 }), distance = 1.5 }
cad.solid.hole{ name = "Left bolt", target = body, at = { "12 - width / 2", -34, "wall" }, diameter = 9 }
cad.solid.hole{ name = "Right bolt", target = body, at = { "width / 2 - 12", -34, "wall" }, diameter = 9 }

cad.param.set{ name = "width", value = "72 mm" }

local folder = arg[1]
if folder then
  cad.file.save{ path = folder .. "/bracket.krx" }
  cad.file.export{ path = folder .. "/bracket.step" }
  print(("The bracket has %.0f mm³. Its STEP file is %s/bracket.step"):format(cad.measure.shape{}.volume, folder))
end
