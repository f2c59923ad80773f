fn main() {
    // These are embedded, and cargo would not otherwise notice a new file.
    for folder in ["scripts", "materials", "themes", "icons", "messages"] {
        println!("cargo::rerun-if-changed=../../{folder}");
    }
}
