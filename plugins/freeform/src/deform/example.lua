local top = cad.select.faces{ of = cad.solid.box{ size = { 60, 60, 10 } }, normal = "z" }
cad.freeform.deform{
  face = top, peak = { 30, 30, 14 },
  first = { { 20, 30, 12 }, { 40, 30, 12 } }, second = { { 30, 22, 12 }, { 30, 38, 12 } },
}
