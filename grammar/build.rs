fn main() {
    println!("cargo:rerun-if-changed=src/parser.c");
    let mut build = cc::Build::new();
    build.std("c11").include("src").file("src/parser.c").warnings(false);
    if std::env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|env| env == "msvc") {
        build.flag("-utf-8");
    }
    build.compile("tree-sitter-stepwise");
}
