-- Two pipe flanges and their bolts, as an assembly.
local flange = cad.object.list{}[1]
cad.object.rename{ element = flange, name = "Flange" }
cad.param.set{ name = "circle", value = "42 mm" }

local disc = cad.solid.cylinder{ name = "Disc", radius = "circle + 13", height = 10 }
cad.solid.unite{ target = disc, tool = cad.solid.cylinder{ name = "Neck", radius = 24, height = 36 } }
cad.solid.fillet{ name = "Root", edges = cad.select.edges{ near = { 24, 0, 10 } }, radius = 5 }
cad.solid.hole{ name = "Bore", target = disc, at = { 0, 0, 36 }, diameter = 38 }

---@param number integer
---@param z number
---@return (string|number)[]
local function station(number, z)
  return { ("circle * cos(%d)"):format(60 * number), ("circle * sin(%d)"):format(60 * number), z }
end

for i = 1, 6 do
  cad.solid.hole{ target = disc, at = station(i, 10), diameter = 11 }
end

local mate = cad.object.part{ name = "Blind flange" }
local lid = cad.solid.cylinder{ name = "Lid", radius = "circle + 13", height = 10 }
for i = 1, 6 do
  cad.solid.hole{ target = lid, at = station(i, 10), diameter = 11 }
end

local bolt = cad.object.part{ name = "Bolt" }
local corners = {}
for i = 1, 6 do
  corners[i] = cad.transform.rotate("z", 60 * i):point{ 9.24, 0, 0 }
end
local hexagon = cad.curve.polyline{ name = "Hexagon", points = corners, closed = true }
local head = cad.solid.extrude{ name = "Head", profile = hexagon, height = 6.4 }
cad.solid.unite{ target = head, tool = cad.solid.cylinder{ name = "Shank", radius = 5, height = 32, axis = "-z" } }

cad.object.assembly{ name = "Joint" }
cad.object.place{ object = flange }
cad.object.place{ object = mate, at = { 0, 0, -12 } }
for i = 1, 6 do
  cad.object.place{ object = bolt, at = station(i, 10) }
end
