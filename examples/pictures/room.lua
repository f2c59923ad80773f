-- A room whose walls color each other, by radiosity. keryx run room.lua FILE renders it.
---@param size number[]
---@param at number[]
---@param material table
---@return keryx.Element
local function block(size, at, material)
  material.of = cad.solid.box{ size = size, at = at }
  cad.render.material(material)
  return material.of
end

local room = cad.solid.box{ size = { 3200, 5700, 2800 }, at = { -1600, -4100, -100 } }
cad.solid.cut{ target = room, tool = cad.solid.box{ size = { 3000, 5500, 2600 }, at = { -1500, -4000, 0 } } }
cad.render.material{ of = room, color = { 0.78, 0.77, 0.74 } }
cad.render.material{ of = cad.select.faces{ near = { -1500, 0, 1000 } }, color = { 0.72, 0.09, 0.05 } }
cad.render.material{ of = cad.select.faces{ near = { 1500, 0, 1000 } }, color = { 0.08, 0.42, 0.5 } }
cad.render.material{ of = cad.select.faces{ near = { 0, 0, 0 } }, preset = "marble", size = 420, roughness = 0.2 }
local lamp = block({ 1100, 900, 20 }, { -550, -300, 2580 }, { color = 0.8 })
cad.render.material{ of = cad.select.faces{ of = lamp, normal = "-z" }, emission = { 14.5, 14, 13.2 } }

local wood = { preset = "wood", size = 28 }
block({ 1400, 750, 45 }, { -250, 350, 700 }, wood)
for _, foot in ipairs{ { -200, 390 }, { 1040, 390 }, { -200, 1000 }, { 1040, 1000 } } do
  block({ 60, 60, 700 }, { foot[1], foot[2], 0 }, wood)
end
local outline = cad.curve.spline{ points = { { 80, 0, 0 }, { 150, 0, 170 }, { 55, 0, 380 }, { 75, 0, 470 } } }
local vase = cad.surface.revolve{ profile = outline }
cad.solid.move{ target = vase, by = { 720, 720, 745 } }
cad.render.material{ of = vase, preset = "porcelain" }
cad.render.material{ of = cad.solid.sphere{ radius = 130, at = { 150, 650, 875 } }, preset = "gold" }

local plinth = block({ 560, 560, 1250 }, { -1170, 380, 0 }, { color = 0.82 })
cad.solid.rotate{ target = plinth, at = { -890, 660, 0 }, angle = 24 }
cad.render.material{ of = cad.solid.sphere{ radius = 230, at = { -890, 660, 1480 } }, preset = "chrome" }
local stool = cad.solid.cylinder{ radius = 270, height = 400, at = { -150, -420, 0 } }
cad.solid.fillet{ edges = cad.select.edges{ of = stool }, radius = 80 }
cad.render.material{ of = stool, preset = "leather", size = 14, bump = 0.6 }

cad.render.studio{ ground = false }
cad.render.camera{ eye = { 60, -3900, 1350 }, target = { 0, 0, 1230 }, fov = 47 }
if arg[1] then
  local size, samples = arg[2] or { 900, 900 }, arg[3] or 256
  cad.render.image{ path = arg[1], size = size, samples = samples, method = "radiosity", sky = 0, title = "Room" }
end
