-- Rendering, against closed forms.
local kit = require("kit")
local render, image = cad.render, cad.image

-- Renders, and returns a function that gives a pixel's linear light and opacity, and the report.
local function shot(options)
  options.path, options.size, options.denoise = "shot.exr", options.size or { 1, 1 }, options.denoise or false
  local report, own = render.image(options), image.open{ path = "shot.exr" }
  return function(x, y)
    local found, light = image.pixel{ of = own, x = x or 0, y = y or 0 }, {}
    for i, value in ipairs(found.color) do
      light[i] = value <= 0.04045 and value / 12.92 or ((value + 0.055) / 1.055) ^ 2.4
    end
    return light, found.opacity
  end, report
end

-- The light from one point, seen at an angle from straight above.
local function seen(at, degrees, options)
  local angle = math.rad(degrees)
  options.camera = { eye = { at[1] - 60 * math.sin(angle), at[2], at[3] + 60 * math.cos(angle) }, target = at, fov = 1 }
  options.samples = options.samples or 8192
  return shot(options)()
end

local function made(of, material)
  material.of = of
  render.material(material)
  return of
end

local function slab(bottom, top, material)
  return made(kit.box(200, 200, top - bottom, { -100, -100, bottom }), material)
end

local function fresnel(degrees, ratio)
  local a = math.rad(degrees) + 1e-9
  local b = math.asin(math.sin(a) / ratio)
  return ((math.sin(a - b) / math.sin(a + b)) ^ 2 + (math.tan(a - b) / math.tan(a + b)) ^ 2) / 2
end

kit.case("a clear slab shifts what is seen through it, by Snell's law", function()
  local lamp = made(kit.box(50, 100, 1, { 0, -50, -11.5 }), { color = 0 })
  made(kit.face(lamp, 9, 0, -10), { color = 0, emission = 1 })
  slab(-10, 0, { transmission = 1, ior = 1.6 })
  for _, degrees in ipairs{ 25, 60 } do
    local angle = math.rad(degrees)
    -- Where a ray must enter, to leave at the glowing face's edge.
    local x = -10 * math.tan(math.asin(math.sin(angle) / 1.6)) - 0.5 * math.tan(angle)
    for _, method in ipairs{ "path", "ray" } do
      local function at(shift)
        return seen({ x + shift, 0, 0 }, degrees, { sky = 0, method = method, bounces = 2, ambient = 0 })[1]
      end
      local passed = (1 - fresnel(degrees, 1.6)) ^ 2
      kit.near({ at(-2), at(0), at(2) }, { 0, passed / 2, passed }, 0.015)
    end
  end
end)

kit.case("a dark glass reflects as Fresnel says", function()
  slab(-10, 0, { transmission = 1, ior = 1.5, color = 0, depth = 0.1 })
  for _, degrees in ipairs{ 0, 30, 56.3, 75, 84 } do
    kit.near(seen({ 0, 0, 0 }, degrees, { sky = 1 })[1], fresnel(degrees, 1.5), 0.002)
  end
end)

kit.case("a clear body absorbs by its depth, and touching ones have one boundary", function()
  slab(-21, -20, { color = 0, emission = 1 })
  slab(-10, 0, { transmission = 1, ior = 1.5, color = { 0.5, 0.8, 1 }, depth = 5 })
  local function passed(inside)
    return 0.96 ^ 2 * inside / (1 - (0.04 * inside) ^ 2)
  end
  kit.near(seen({ 0, 0, 0 }, 0, { sky = 0 }), { passed(0.25), passed(0.64), passed(1) }, 0.003)
  slab(0, 8, { transmission = 1, ior = 1.333 })
  local sum = 1
  for _, ratio in ipairs{ 1.333, 1.5 / 1.333, 1.5 } do
    sum = sum + fresnel(0, ratio) / (1 - fresnel(0, ratio))
  end
  kit.near(seen({ 0, 0, 0 }, 0, { sky = 0 })[3], 1 / sum, 0.003)
end)

kit.case("white things vanish under a white sky, and no preset gives back more than it gets", function()
  local ball = cad.solid.sphere{ radius = 10 }
  cad.solid.cut{ target = ball, tool = kit.box(8, 30, 30, { -4, -15, 0 }) }
  local function brightness(material)
    made(ball, material)
    local camera = { eye = { 20, -30, 25 }, target = { 0, 0, 0 }, fov = 18 }
    return shot{ sky = 1, samples = 20000, camera = camera, bounces = 200 }()
  end
  for _, roughness in ipairs{ 0, 0.1, 0.5, 1 } do
    for _, kind in ipairs{ {}, { metal = 1 }, { transmission = 1 }, { transmission = 0.5, metal = 0.3, ior = 2 } } do
      kind.color, kind.roughness = 1, roughness
      kit.near(brightness(kind), { 1, 1, 1 }, 0.02)
    end
  end
  for _, preset in ipairs(render.presets{}) do
    local light = brightness{ preset = preset }
    assert(math.max(table.unpack(light)) < 1.005 and light[1] > 0.02, preset)
  end
end)

kit.case("each light is as bright as it says, by every method", function()
  slab(-1, 0, { color = 0.5 })
  local white = image.new{ width = 64, height = 32, color = "#ffffff" }
  for _, light in ipairs{
    { kind = "point", at = { 0, 0, 30 }, target = { 0, 0, 0 }, size = 1 },
    { kind = "area", at = { 0, 0, 30 }, target = { 0, 0, 0 }, size = 40 },
    { kind = "directional", from = { 1, 0, 1 }, intensity = 2 * math.sqrt(2), spread = 1 },
    { kind = "sky", image = white, turn = 30 },
    { kind = "sky" },
  } do
    light.intensity, light.color = light.intensity or 2, { 1, 0.5, 0.25 }
    local own = render.light(light)
    for _, method in ipairs{ "path", "ray", "radiosity" } do
      kit.near(seen({ 0, 0, 0 }, 10, { method = method, ambient = 0 }), { 1, 0.5, 0.25 }, 0.01)
    end
    if light.kind == "point" then
      kit.near(seen({ 40, 0, 0 }, 0, {})[1], 0.6 ^ 3, 0.003)
    end
    cad.feature.remove{ feature = own }
  end
end)

kit.case("a wide light casts a soft shadow, and a panorama's sun a shadow on the far side", function()
  slab(-1, 0, { color = 1 })
  made(kit.box(50, 100, 0.1, { 0, -50, 20 }), { color = 0 })
  local lamp = render.light{ kind = "directional", from = "z", spread = 40 }
  local function at(x)
    return seen({ x, 0, 0 }, 80, { method = "ray", ambient = 0 })[1]
  end
  kit.near({ at(-12), at(0), at(12) }, { 0.97, 0.485, 0 }, 0.02)
  cad.feature.remove{ feature = lamp }
  local sky = image.new{ width = 360, height = 180, color = "#000000" }
  -- In the -X, 45 degrees up.
  image.shape{ of = sky, points = { { 90, 45 } }, color = "#ffffff", width = 4 }
  render.light{ kind = "sky", image = sky, intensity = 1000 }
  assert(at(12) > 0.3 and at(30) == 0, at(12))
end)

kit.case("highlights have the classical peaks", function()
  slab(-1, 0, { color = 0, roughness = 0.5, ior = 1.5 })
  render.light{ kind = "directional", from = "z" }
  local function at(degrees, shading)
    return seen({ 0, 0, 0 }, degrees, { method = "ray", shading = shading, samples = 16 })[1]
  end
  local half, square = math.rad(15), 0.25 ^ 2
  local blinn = square / (1 + (square - 1) * math.cos(half) ^ 2) ^ 2
  local beckmann = math.exp(-math.tan(half) ^ 2 / square) / (square * math.cos(half) ^ 4)
  kit.near({ at(0, "blinn"), at(0, "cook_torrance"), at(0, "lambert") }, { 0.16, 0.16, 0 }, 0.001)
  kit.near({ at(30, "blinn"), at(30, "cook_torrance") }, { 0.01 * blinn / 0.866, 0.01 * beckmann / 0.866 }, 0.001)
  kit.near(at(30, "phong"), 0.04 * 9.5 / 2 * 0.866 ^ 7.5, 0.001)
end)

kit.case("radiosity bleeds color as path tracing does, and is kept until the scene changes", function()
  local room = kit.box(120, 120, 120, { -60, -60, -60 })
  cad.solid.cut{ target = room, tool = kit.box(100, 100, 100, { -50, -50, -50 }) }
  made(room, { color = 0.6 })
  local wall = render.material{ of = kit.face(room, -50, 0, 0), color = { 0.8, 0.1, 0.1 } }
  made(kit.face(room, 0, 0, 50), { color = 0, emission = 1 })
  local function floor(method, x)
    local camera = { eye = { 0, 0, 0 }, target = { x, 0, -50 }, fov = 5 }
    local pixel, report = shot{ method = method, sky = 0, samples = 16384, camera = camera }
    return pixel(), report.reused
  end
  local near_wall, reused = floor("radiosity", -45)
  kit.near(near_wall, floor("path", -45), 0.004)
  assert(near_wall[1] > 1.25 * near_wall[2] and not reused)
  cad.feature.edit{ feature = wall, set = { color = 0.6 } }
  local gray = floor("radiosity", -45)
  kit.near(gray[1], gray[2], 1e-4)
  cad.history.undo{}
  cad.history.undo{}
  cad.history.undo{}
  kit.reopen()
  assert(select(2, floor("radiosity", 30)))
end)

kit.case("form factors add up, and count what is in the way", function()
  local room = kit.box(12, 12, 12, { -1, -1, -1 })
  cad.solid.cut{ target = room, tool = kit.box(10, 10, 10) }
  local floor, ceiling = kit.face(room, 5, 5, 0), kit.face(room, 5, 5, 10)
  kit.near(render.form_factor{ from = floor, to = kit.face(room, 0, 5, 5) }, 0.200044, 5e-4)
  kit.near(render.form_factor{ from = floor, to = cad.select.faces{} }, 1, 1e-4)
  kit.box(10, 10, 1, { 0, 0, 4 })
  kit.near(render.form_factor{ from = floor, to = ceiling }, 0, 1e-4)
end)

kit.case("materials stay on their faces and instances, and images are laid on upright", function()
  kit.set("tall", 10)
  local block = kit.box(20, 20, "tall")
  cad.attribute.color{ of = block, color = "#00ff00" }
  made(kit.face(block, 10, 10, 10), { color = { 0.8, 0.1, 0.2 } })
  kit.set("tall", 30)
  cad.solid.hole{ target = block, at = { 10, 10, 30 }, diameter = 4 }
  kit.reopen()
  kit.near(seen({ 3, 3, 30 }, 0, { sky = 1 }), { 0.8, 0.1, 0.2 }, 1e-3)
  local side = seen({ 0, 10, 5 }, 80, { sky = 1 })
  assert(side[2] > 0.95 and side[1] < 0.08)

  local label = image.new{ width = 20, height = 20, color = "#000000" }
  image.shape{ of = label, shape = "rectangle", points = { 0, 0, 10, 10 }, fill = "#ffffff", color = "#ffffff" }
  render.material{ texture = label, size = 20 }
  kit.near({ seen({ 5, 15, 30 }, 0, { sky = 1 })[1], seen({ 15, 15, 30 }, 0, { sky = 1 })[1] }, { 1, 0 }, 1e-3)
  kit.near(seen({ 5, 5, 30 }, 0, { sky = 1 })[1], 0)

  cad.object.assembly{}
  cad.object.place{ object = "Part" }
  local second = cad.object.place{ object = "Part", at = { 1e6, 0, 0 } }
  render.material{ of = kit.face(second, 1e6 + 5, 15, 30), color = 0.25 }
  kit.near(seen({ 1e6 + 5, 15, 30 }, 0, { sky = 1, of = second })[1], 0.25, 1e-3)
end)

kit.case("with no set-up, the model is framed and stands on its shadow", function()
  cad.solid.cylinder{ radius = 10, height = 15, at = { 500, -300, 70 } }
  local pixel = shot{ size = { 60, 40 }, transparent = true, samples = 32, denoise = true }
  local top, bottom, shadow = 40, 0, 0
  for y = 0, 39 do
    for x = 0, 59 do
      local _, opacity = pixel(x, y)
      top, bottom = opacity > 0.99 and math.min(top, y) or top, opacity > 0.99 and math.max(bottom, y) or bottom
      shadow = shadow + (opacity > 0.15 and opacity < 0.9 and 1 or 0)
      assert(y > 0 or opacity < 0.03)
    end
  end
  assert(top >= 3 and top <= 5 and bottom >= 34 and bottom <= 36 and shadow > 100, top .. " " .. bottom)
  kit.same(#render.turntable{ path = "turn.jpg", frames = 3, size = "16x12", samples = 1 }, 3)
  kit.same(image.pixel{ of = image.open{ path = "turn-003.jpg" } }.height, 12)
end)

kit.case("a curved face shows no facets", function()
  made(cad.solid.cylinder{ radius = 10, height = 40, at = { 0, 0, -20 } }, { color = 1 })
  render.light{ kind = "directional", from = { 1, -1, 0 } }
  render.studio{ ground = false, color = 0 }
  local camera = { eye = { 0, -1000, 0 }, target = { 0, 0, 0 }, fov = 1 }
  local pixel = shot{ size = { 100, 1 }, camera = camera, samples = 16 }
  for x = 25, 99, 3 do
    local sine = (x + 0.5 - 50) / 50 * 990 * math.tan(math.rad(0.5)) / 10
    kit.near(pixel(x, 0)[1], (sine + math.sqrt(1 - sine ^ 2)) / math.sqrt(2), 0.004)
  end
end)

kit.case("refusals", function()
  kit.refused(render.image, { path = "a.png" }, "there is nothing to render")
  local block = kit.box(1, 1, 1)
  kit.refused(render.material, { preset = "cheese" }, "preset: expected one of", "marble")
  kit.refused(render.material, { color = { 2, 0, 0 } }, "color: no surface gives back more than 1")
  kit.refused(render.material, { color = "red" }, "color: expected a color")
  kit.refused(render.material, { texture = block }, "texture: expected an image")
  kit.refused(render.light, { kind = "sky", at = { 0, 0, 0 } }, "at: it means nothing to this light")
  kit.refused(render.image, { size = { 30000, 10 } }, "size: 30000 by 10 pixels is too large")
  kit.refused(render.image, { size = "big" }, "size: expected a width and a height")
  kit.refused(render.image, { camera = { eye = { 1, 1, 1 }, target = { 1, 1, 1 } } }, "camera: target: it cannot be")
  kit.refused(render.image, { camera = { zoom = 2 } }, "camera: unknown field `zoom`")
  kit.refused(render.image, { camera = "Box 1" }, "camera: expected a camera")
  kit.refused(render.image, { path = "nowhere/a.png", samples = 1e6 }, "nowhere: No such file")
end)

kit.case("a second sky is refused", function()
  kit.box(10, 10, 10)
  render.light{ kind = "sky" }
  render.light{ kind = "sky" }
  kit.refused(render.image, { size = { 8, 8 } }, "a scene has only one sky")
end)

kit.case("an edge has no appearance, and a picture has a known format", function()
  local block = kit.box(10, 10, 10)
  kit.refused(render.material, { of = kit.edge(block, 0, 0, 5), preset = "gold" }, "of: expected faces or bodies")
  kit.refused(render.image, { path = "a.bmp", size = { 4, 4 } }, "a.bmp", "png")
end)
