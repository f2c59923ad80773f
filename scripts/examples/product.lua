-- Drawing, G-code, stresses and picture of one bracket.
-- Change the width, and press F5.
-- keryx run product.lua FOLDER also saves product.krx there, and writes those four files beside it.
local part = cad.object.list{}[1]
cad.object.rename{ element = part, name = "Bracket" }
cad.material.set{ name = "Aluminum 6061" }

local outline = cad.sketch.new{ name = "Outline", plane = "xy" }
local plate = cad.sketch.rectangle{ sketch = outline, from = { 0, 0 }, to = { 90, 44 } }
cad.sketch.constrain{ kind = "fix", on = plate.points[1] }
cad.sketch.constrain{ kind = "distance", on = plate.curves[1], value = 90, name = "width" }
cad.sketch.constrain{ kind = "distance", on = plate.curves[2], value = 44 }
cad.sketch.fillet{ at = plate.points, radius = 10 }
cad.param.set{ name = "load", value = 2000 }
local body = cad.solid.extrude{ name = "Foot", profile = outline, height = 8 }

---@param ... number
---@return keryx.Reference[]
local function face(...)
  return cad.select.faces{ of = body, near = { ... } }
end

---@param ... number
---@return keryx.Reference[]
local function edge(...)
  return cad.select.edges{ of = body, near = { ... } }
end

cad.solid.boss{ name = "Boss", target = body, at = { "width / 2", 22, 8 }, axis = "-z", diameter = 30, height = 22 }
cad.solid.draft{ name = "Draft", faces = face(60, 22, 20), neutral = face(15, 5, 8), direction = "z", angle = 5 }
cad.solid.fillet{ name = "Root", edges = edge(60, 22, 8), radius = 4 }
cad.solid.hole{ name = "Bore", target = body, at = { "width / 2", 22, 30 }, diameter = 12 }
cad.solid.hole{ name = "Left hole", target = body, at = { 11, 22, 8 }, diameter = 9 }
cad.solid.hole{ name = "Right hole", target = body, at = { "width - 11", 22, 8 }, diameter = 9 }

local sheet = cad.drawing.sheet{ name = "Drawing", size = "A4", standard = "ISO" }
local top = cad.drawing.view{ sheet = sheet, from = "top", at = { 95, 85 } }
local cut = cad.drawing.section{ view = top, at = { 95, 155 } }
cad.drawing.view{ sheet = sheet, from = "isometric", at = { 228, 135 }, hidden = false }
cad.drawing.dimension{ view = top, on = { edge(0, 22, 8), edge(90, 22, 8) }, at = { 95, 52 } }
cad.drawing.dimension{ view = top, on = { edge(45, 0, 8), edge(45, 44, 8) }, at = { 165, 85 } }
cad.drawing.dimension{ view = top, on = edge(51, 22, 30), at = { 125, 118 }, fit = "H7" }
cad.drawing.dimension{ view = top, on = edge(15.5, 22, 8), at = { 62, 118 }, prefix = "2× " }
cad.drawing.dimension{ view = cut, on = { edge(45, 44, 0), edge(45, 35, 30) }, at = { 165, 155 } }

local job = cad.cam.job{ name = "Milling", stock = 2, zero = "top_corner" }
cad.cam.rough{ job = job, tool = "Flat 16", stepdown = 4, allowance = 0.3, floor_allowance = 0 }
cad.cam.drill{ job = job }
cad.cam.waterline{ job = job, tool = "Ball 6", stepdown = 1, bottom = -24 }
cad.cam.contour{ job = job, tool = "Flat 16" }

local study = cad.fem.study{ name = "Stress", kind = "static", size = 6 }
cad.fem.fix{ study = study, on = { face(15.5, 22, 4), face(83.5, 22, 4) } }
cad.fem.force{ study = study, on = face(51, 22, 15), total = { 0, 0, "load" } }

cad.file.output{ name = "bracket.pdf", path = "bracket.pdf", command = "drawing.export", args = { sheet = sheet } }
cad.file.output{ name = "bracket.ngc", path = "bracket.ngc", command = "cam.post", args = { job = job } }
cad.file.output{ name = "stress.png", path = "stress.png", command = "fem.picture", args = { of = study } }

local bolt = cad.object.part{ name = "Bolt" }
cad.standard.bolt{ size = "M8", length = 20 }
cad.material.set{ name = "Steel" }
local base = cad.object.part{ name = "Base" }
local slab = cad.solid.box{ size = { "width + 30", 74, 14 }, at = { -15, -15, -14 } }
cad.solid.tapped_hole{ target = slab, at = { 11, 22, 0 }, thread = "M8" }
cad.solid.tapped_hole{ target = slab, at = { "width - 11", 22, 0 }, thread = "M8" }
cad.material.set{ name = "Cast iron" }
cad.render.material{ preset = "plastic", color = "#27476e" }
local product = cad.object.assembly{ name = "Mounted" }
cad.object.place{ object = base }
cad.object.place{ object = part }
cad.object.place{ object = bolt, at = { 11, 22, 8 } }
cad.object.place{ object = bolt, at = { "width - 11", 22, 8 } }
local shot = { size = "960x640", samples = 48 }
cad.file.output{ name = "mounted.png", path = "mounted.png", command = "render.image", args = shot }
cad.object.activate{ object = part }

if arg[1] then
  cad.file.save{ path = arg[1] .. "/product.krx" }
  assert(#cad.feature.update{}.failed == 0)
  cad.file.save{}
  local mass = cad.measure.mass{ of = product }.mass
  print(("The product weighs %.3f kg. Its drawing, program and pictures are in %s"):format(mass, arg[1]))
end
