-- What the cases of analysis share.
local kit = require("kit")
local fem, studying = cad.fem, {}

studying.E, studying.NU = 210000, 0.3
studying.G = studying.E / (2 + 2 * studying.NU)

-- A study in steel.
function studying.study(of, options)
  options.of, options.material = of, options.material or "Steel"
  return fem.study(options)
end

function studying.vertex(of, ...)
  return cad.select.vertices{ of = of, near = { ... } }
end

function studying.all(...)
  local all = {}
  for _, some in ipairs{ ... } do
    table.move(some, 1, #some, #all + 1, all)
  end
  return all
end

function studying.at(study, ...)
  return fem.probe{ study = study, at = { ... } }
end

-- Within a share of what is expected, however small that is.
function studying.within(found, expected, share, label)
  if label then
    print(("%s: %.6g for %.6g, %+.2f %%"):format(label, found, expected, 100 * (found / expected - 1)))
  end
  assert(math.abs(found - expected) <= share * math.abs(expected), ("%.9g is not %.9g"):format(found, expected))
end

-- A bar along X, fixed at its start. Returns the study, the face at its end, and the bar.
function studying.cantilever(length, width, height, options)
  local bar = kit.box(length, width, height)
  local study = studying.study(bar, options)
  fem.fix{ study = study, on = kit.face(bar, 0, width / 2, height / 2) }
  return study, kit.face(bar, kit.shape(bar).size[1], width / 2, height / 2), bar
end

-- Lets a block slide on the three faces that meet at the origin.
function studying.corner(study, block)
  local faces = studying.all(kit.face(block, 0, 1, 1), kit.face(block, 1, 0, 1), kit.face(block, 1, 1, 0))
  fem.slide{ study = study, on = faces }
end

function studying.plate(length, width)
  local border = kit.polygon({ 0, 0, 0 }, { length, 0, 0 }, { length, width, 0 }, { 0, width, 0 })
  return cad.surface.fill{ boundary = border }
end

return studying
