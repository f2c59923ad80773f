"""OpenCAMLib on one STL: a 500 x 500 ball-end drop-cutter raster and 10 waterlines.

It leaves the triangles, the heights and the waterlines' points in a folder, as doubles, for Keryx to be compared with.
"""
import json, sys, time
from pathlib import Path
import numpy as np, trimesh
from opencamlib import ocl

mesh, folder = trimesh.load(sys.argv[1]), Path(sys.argv[2])
low, high = mesh.bounds
surface = ocl.STLSurf()
for triangle in mesh.triangles:
    surface.addTriangle(ocl.Triangle(*(ocl.Point(*map(float, p)) for p in triangle)))
diameter = float(max(high - low)) / 25
cutter = ocl.BallCutter(diameter, 10 * diameter)
drop = ocl.BatchDropCutter()
drop.setSTL(surface)
drop.setCutter(cutter)
for x in np.linspace(low[0], high[0], 500):
    for y in np.linspace(low[1], high[1], 500):
        drop.appendPoint(ocl.CLPoint(float(x), float(y), float(low[2])))
start = time.perf_counter()
drop.run()
raster = time.perf_counter() - start
waterlines, points = 0, []
for z in np.linspace(low[2], high[2], 12)[1:-1]:
    start = time.perf_counter()
    line = ocl.Waterline()
    line.setSTL(surface)
    line.setCutter(cutter)
    line.setZ(float(z))
    line.setSampling(diameter / 20)
    line.run()
    waterlines += time.perf_counter() - start
    points += [(p.x, p.y, p.z) for loop in line.getLoops() for p in loop]
np.array(mesh.triangles, float).tofile(folder / "triangles")
np.array([(p.x, p.y, p.z) for p in drop.getCLPoints()]).tofile(folder / "tips")
np.array(points).tofile(folder / "waterlines")
print(json.dumps({"diameter": diameter, "threads": drop.getThreads(), "raster": raster, "waterlines": waterlines}), flush=True)
