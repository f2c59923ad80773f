"""Gmsh and CalculiX on a 200 x 20 x 20 steel cantilever, 1 kN at the tip, quadratic tetrahedra of the given size.

The deck is left in the given folder as beam.inp."""
import json, os, resource, subprocess, sys, time
import gmsh, numpy as np

os.chdir(sys.argv[2])
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.model.occ.addBox(0, 0, 0, 200, 20, 20)
gmsh.model.occ.synchronize()
for option, value in [("MeshSizeMax", float(sys.argv[1])), ("MeshSizeMin", float(sys.argv[1])), ("ElementOrder", 2)]:
    gmsh.option.setNumber("Mesh." + option, value)
start = time.perf_counter()
gmsh.model.mesh.generate(3)
meshing = time.perf_counter() - start
tags, xyz, _ = gmsh.model.mesh.getNodes()
xyz = xyz.reshape(-1, 3)
tets = gmsh.model.mesh.getElementsByType(11)[1].reshape(-1, 10)[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]]
root, tip = tags[xyz[:, 0] < 1e-6], tags[xyz[:, 0] > 200 - 1e-6]
lines = ["*NODE"] + [f"{t},{x:.9g},{y:.9g},{z:.9g}" for t, (x, y, z) in zip(tags, xyz)]
lines += ["*ELEMENT,TYPE=C3D10,ELSET=E"] + [f"{i}," + ",".join(map(str, e)) for i, e in enumerate(tets, 1)]
lines += ["*NSET,NSET=ROOT", *map(str, root), "*NSET,NSET=TIP", *map(str, tip)]
lines += ["*MATERIAL,NAME=S", "*ELASTIC", "210000,0.3", "*SOLID SECTION,ELSET=E,MATERIAL=S", "*STEP", "*STATIC",
          "*BOUNDARY", "ROOT,1,3", "*CLOAD", f"TIP,3,{-1000 / len(tip):.9g}", "*NODE PRINT,NSET=TIP", "U", "*END STEP"]
open("beam.inp", "w").write("\n".join(lines) + "\n")
start = time.perf_counter()
subprocess.run(["ccx", "beam"], env={**os.environ, "OMP_NUM_THREADS": str(len(os.sched_getaffinity(0)))}, stdout=subprocess.DEVNULL, check=True)
solve = time.perf_counter() - start
uz = [float(row.split()[3]) for row in open("beam.dat") if len(row.split()) == 4]
print(json.dumps({"dof": 3 * len(tags), "mesh_s": round(meshing, 2), "solve_s": round(solve, 2), "tip_uz": float(np.mean(uz)),
                  "peak_mb": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024}))
