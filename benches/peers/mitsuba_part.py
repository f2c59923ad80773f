"""Mitsuba 3 (Embree, scalar) on one STL: diffuse part under a white sky, 800 x 600, 32 samples, depth 5.

`STL FOLDER` times it, and writes the same part with ten times the triangles. `STL FOLDER EXR` compares that picture and its
own with a converged one."""
import json, os, sys, time
import mitsuba as mi, numpy as np, trimesh

mi.set_variant("scalar_rgb")
mi.set_log_level(mi.LogLevel.Error)
mesh = trimesh.load(sys.argv[1])
ply = os.path.join(sys.argv[2], "part.ply")
mesh.export(ply)
centre, reach = mesh.bounds.mean(0), float(max(mesh.extents))
scene = mi.load_dict({
    "type": "scene", "integrator": {"type": "path", "max_depth": 5}, "sky": {"type": "constant"},
    "part": {"type": "ply", "filename": ply, "face_normals": True, "bsdf": {"type": "twosided", "b": {"type": "diffuse"}}},
    "sensor": {"type": "perspective", "fov": 40,
               "to_world": mi.ScalarTransform4f().look_at(list(centre + 1.2 * reach), list(centre), [0, 0, 1]),
               "film": {"type": "hdrfilm", "width": 800, "height": 600, "rfilter": {"type": "box"}}}})
start = time.perf_counter()
image = np.array(mi.render(scene, spp=32))
report = {"render_s": time.perf_counter() - start, "eye": list(centre + 1.2 * reach), "target": list(centre)}
if len(sys.argv) > 3:
    converged = np.array(mi.render(scene, spp=512, seed=1))
    other = np.array(mi.Bitmap(sys.argv[3]))[..., :3]
    report.update({name: float(np.sqrt(np.mean((own - converged) ** 2))) for name, own in [("error", image), ("other_error", other)]})
    report["other_mean"] = float(other.mean() / converged.mean())
else:
    # Each triangle becomes nine, and one of those two.
    a, b, c = mesh.triangles.transpose(1, 0, 2)
    at = lambda i, j: a + (b - a) * i / 3 + (c - a) * j / 3
    parts = [[at(i, j), at(i + 1, j), at(i, j + 1)] for i in range(3) for j in range(3 - i)]
    parts += [[at(1, 0), at(1, 1), at(0, 1)], [at(2, 0), at(2, 1), at(1, 1)], [at(1, 1), at(1, 2), at(0, 2)]]
    parts[:1] = [[at(0, 0), at(1, 0), at(0.5, 0.5)], [at(0, 0), at(0.5, 0.5), at(0, 1)]]
    corners = np.array(parts).transpose(0, 2, 1, 3).reshape(-1, 3)
    trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3), process=False).export(os.path.join(sys.argv[2], "fine.stl"))
print(json.dumps(report))
