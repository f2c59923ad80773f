-- Images: their trees and steps, morphs, and the gallery.
local kit = require("kit")
local image = cad.image

local function at(of, x, y)
  local found = image.pixel{ of = of, x = x, y = y }
  return { found.color[1], found.color[2], found.color[3], found.opacity }
end

local function plain(width, height, color, label)
  label = label or {}
  label.width, label.height, label.color = width, height, color
  return image.new(label)
end

local function block(of, color, ...)
  return image.shape{ of = of, shape = "rectangle", points = { ... }, fill = color, color = "#00000000" }
end

-- 20 by 10, blue but for a red quarter at the top left.
local function flag()
  local own = plain(20, 10, "#0000ff")
  block(own, "#ff0000", 0, 0, 10, 5)
  return own
end

local RED, BLUE, WHITE = { 1, 0, 0, 1 }, { 0, 0, 1, 1 }, { 1, 1, 1, 1 }

kit.case("a tree of images follows its leaves, and survives without their files", function()
  image.save{ of = flag(), path = "flag.png" }
  local leaf, middle = image.open{ path = "flag.png" }, plain(40, 40)
  os.remove("flag.png")
  local top = plain(100, 100, "#ffffff", { name = "top" })
  local small = image.place{ of = middle, image = leaf, scale = 0.05, angle = 33 }
  image.place{ of = top, image = middle, x = 30, y = 60, scale = 2, opacity = 0.5 }
  -- Nothing was lost by making it tiny.
  cad.feature.edit{ feature = small, set = { scale = 1, angle = 90 } }
  kit.near({ at(top, 24, 72), at(top, 36, 48), at(top, 45, 60) }, { { 1, 0.5, 0.5, 1 }, { 0.5, 0.5, 1, 1 }, WHITE })
  image.tone{ of = leaf, negative = true }
  kit.reopen()
  cad.feature.regenerate{}
  kit.near(at("top", 24, 72), { 0.5, 1, 1, 1 })
  image.place{ of = "flag", image = "top" }
  kit.refused(image.save, { of = "top", path = "a.png" }, "top is placed within itself")
end)

kit.case("an image that is placed many times over is made once", function()
  local last = flag()
  for _ = 1, 24 do
    local next = plain(20, 10)
    image.place{ of = next, image = last }
    image.place{ of = next, image = last }
    last = next
  end
  kit.near({ at(last, 9, 4), at(last, 10, 4) }, { RED, BLUE }, 1e-4)
end)

kit.case("turning, mirroring, shrinking, warping and cropping", function()
  local own = flag()
  local step = image.transform{ of = own, angle = 90 }
  kit.near({ image.pixel{ of = own }.height, at(own, 4, 10), at(own, 5, 10), at(own, 4, 9) },
    { 20, RED, BLUE, BLUE }, 1e-5)
  cad.feature.edit{ feature = step, set = { angle = 0, mirror = "horizontal" } }
  kit.near({ at(own, 10, 0), at(own, 9, 0) }, { RED, BLUE }, 1e-4)
  cad.feature.edit{ feature = step, set = { scale = 0.1, stretch = 0.5 } }
  kit.near(at(own, 0, 0), { 0.25, 0, 0.75, 1 }, 0.01)
  -- In perspective, the middle goes where the diagonals cross.
  local wall = plain(300, 300)
  image.place{ of = wall, image = flag(), corners = { { 100, 0 }, { 200, 0 }, { 300, 300 }, { 0, 300 } } }
  kit.near({ at(wall, 140, 60), at(wall, 140, 92), at(wall, 160, 60), at(wall, 20, 20)[4] },
    { RED, BLUE, BLUE, 0 }, 1e-5)
  image.save{ of = wall, path = "wall.exr" }
  local cropped = image.open{ path = "wall.exr" }
  cad.feature.edit{ feature = cropped, set = { width = 20, height = 180 } }
  kit.near(at(cropped, 0, 0), RED, 1e-5)
end)

kit.case("blends and tones", function()
  local gray = plain(4, 4, "#666666")
  for blend, expected in pairs{ multiply = { 0.08, 1 }, screen = { 0.52, 1 }, add = { 0.6, 1 }, erase = { 0, 0 } } do
    local own = plain(4, 4, "#333333")
    image.place{ of = own, image = gray, blend = blend }
    kit.near({ at(own, 1, 1)[1], at(own, 1, 1)[4] }, expected, 1e-5)
  end
  for _, case in ipairs{
    { { contrast = 2, brightness = 0.1 }, { 0, 0.4, 0.8, 0.2 } },
    { { negative = true }, { 0.8, 0.6, 0.4, 0.2 } },
    { { curve = { { 0.2, 0.1 }, { 0.4, 0.7 }, { 0.6, 0.7 } } }, { 0.1, 0.7, 0.7, 0.2 } },
    { { monochrome = true }, { 0.3887, 0.3887, 0.3887, 0.2 } },
  } do
    case[1].of = plain(2, 2, "#33669933")
    image.tone(case[1])
    kit.near(at(case[1].of, 0, 0), case[2], 1e-3)
  end
end)

kit.case("specks go and edges stay; sharpening overshoots by the Gaussian's tail", function()
  local own = plain(30, 9, "#333333")
  block(own, "#999999", 15, 0, 30, 9)
  block(own, "#ffffff", 5, 4, 6, 5)
  image.filter{ of = own, kind = "denoise" }
  kit.near({ at(own, 5, 4)[1], at(own, 14, 4)[1], at(own, 15, 4)[1] }, { 0.2, 0.2, 0.6 }, 1e-5)
  local filter, tail = image.filter{ of = own, kind = "sharpen" }, (1 - 1 / math.sqrt(2 * math.pi)) / 2
  kit.near({ at(own, 14, 4)[1], at(own, 15, 4)[1], at(own, 25, 4)[1] },
    { 0.2 - 0.4 * tail, 0.6 + 0.4 * tail, 0.6 }, 1e-3)
  cad.feature.edit{ feature = filter, set = { kind = "blur" } }
  kit.near(at(own, 14, 4)[1], 0.2 + 0.4 * tail, 1e-3)
end)

kit.case("pens, shapes and text cover what they should", function()
  local function covered(command, args)
    local sum = 0
    args.of = plain(40, 30)
    command(args)
    for i = 0, 40 * 30 - 1 do
      sum = sum + at(args.of, i % 40, i // 40)[4]
    end
    return sum
  end
  local line = { { 10, 15 }, { 30, 15 } }
  kit.near(covered(image.shape, { points = line, width = 8 }), 160 + 16 * math.pi, 0.015)
  kit.near(covered(image.shape, { points = line, width = 8, nib = "square", color = "#00000080" }), 112, 0.01)
  kit.near(covered(image.shape, { shape = "line", points = line, width = 2, nib = "square",
    line = "dashed" }), 32, 0.01)
  kit.near(covered(image.shape, { shape = "ellipse", points = "5 5 35 25", fill = "#000000", width = 0.1 }), 475, 0.015)
  local one = covered(image.text, { text = "I", x = 20, y = 25, size = 30 })
  assert(one > 20)
  kit.near(covered(image.text, { text = "III", x = 20, y = 25, size = 30, align = "center" }), 3 * one, 0.1)
end)

kit.case("a morph carries a feature from its place in one image to its place in the other", function()
  local first, second, start, finish = plain(90, 60, "#ffffff"), plain(45, 30, "#ffffff"), {}, {}
  block(first, "#ff0000", 24, 24, 36, 36)
  block(second, "#0000ff", 27, 12, 33, 18)
  for i = 0, 48 do
    local column, y = i % 7, i // 7 / 6
    start[i + 1] = { ({ 0, 1, 2, 3, 4, 7, 9 })[column + 1] / 9, y }
    finish[i + 1] = { ({ 0, 2, 5, 6, 7, 8, 9 })[column + 1] / 9, y }
  end
  local morph = image.morph{ from = first, to = second, columns = 2, rows = 2, start = start, finish = finish }
  kit.near({ at(morph, 45, 30), at(morph, 30, 30), at(morph, 60, 30) }, { { 0.5, 0, 0.5, 1 }, WHITE, WHITE }, 1e-4)
  image.save{ of = morph, path = "m.png", frames = 3 }
  kit.near({ at(image.open{ path = "m-001.png" }, 25, 25), at(image.open{ path = "m-003.png" }, 60, 30) },
    { RED, BLUE })
  kit.refused(image.morph, { from = first, start = start }, "start: expected 169 points")
end)

kit.case("two colors keep a gray's tone only if errors are passed on", function()
  local own = plain(60, 20, "#404040")
  block(own, "#000000", 0, 0, 20, 20)
  block(own, "#ffffff", 40, 0, 60, 20)
  local step = image.reduce{ of = own, colors = 2 }
  local function middle()
    local sum, seen = 0, {}
    for i = 0, 399 do
      local value = at(own, 20 + i % 20, i // 20)[1]
      sum, seen[value] = sum + value / 400, true
    end
    return sum, next(seen, next(seen)) and 2 or 1
  end
  kit.near({ middle() }, { 0.251, 2 }, 0.02)
  cad.feature.edit{ feature = step, set = { diffuse = false } }
  kit.same(select(2, middle()), 1)
end)

kit.case("images are found by their labels, in the workspace and in files", function()
  local label = { title = "Pumpe <Ü> & 歯車", date = "2030/02/03", description = "From above" }
  label.keywords = { "red", "draft" }
  local own = plain(8, 8, "#ff0000", label)
  plain(8, 8, "#ffffff", { title = "Valve", date = "2031-01-01", keywords = "draft" })
  os.execute("mkdir -p shelf/deep")
  for _, path in ipairs{ "shelf/a.png", "shelf/b.JPG", "shelf/deep/c.exr" } do
    image.save{ of = own, path = path }
  end
  kit.reopen()
  local all = image.gallery{ search = "ü ABOVE draft", folder = "shelf" }
  kit.same(#all, 4)
  for _, found in ipairs(all) do
    kit.same(table.concat({ found.title, found.date, found.keywords }, "|"), label.title .. "|2030-02-03|red, draft")
  end
  kit.same(image.gallery{ search = "draft" }[1].title, "Valve")
  kit.same(#image.gallery{ since = "2030-02-04", folder = "shelf" }, 1)
  kit.same(#image.gallery{ before = "2030-02-03", folder = "shelf" }, 0)
  image.open{ path = "shelf/b.JPG", title = "Copy" }
  kit.same(image.gallery{ search = "copy" }[1].description, "From above")
  kit.box(1, 1, 1)
  local kept = cad.render.image{ size = { 8, 8 }, samples = 1, keywords = "cube" }.image
  kit.same(image.gallery{ search = "cube " .. os.date("%Y") }[1].image, kept)
end)

kit.case("refusals", function()
  local own = flag()
  kit.refused(image.new, { width = 16000, height = 16000 }, "16000 by 16000 pixels is too large")
  kit.refused(image.new, { date = "03/02/2030" }, "date: expected a date")
  kit.refused(image.place, { of = own, image = own }, "cannot be placed within itself")
  kit.refused(image.transform, { of = own, corners = "0 0 9 9 9 0 0 9" }, "corners: they must make a convex figure")
  kit.refused(image.tone, { of = own, curve = { 0.5, 0.5, 0.2, 1 } }, "curve: expected pairs from 0 to 1")
  kit.refused(image.shape, { of = own, points = { 1, 2, 3 } }, "points: expected pairs of numbers")
  kit.refused(image.tone, { of = kit.box(1, 1, 1) }, "of: expected an image")
  image.transform{ of = own, scale = 1000 }
  kit.refused(image.save, { of = own, path = "a.png" }, "Transform image 1: 20000 by 10000 pixels is too large")
end)
