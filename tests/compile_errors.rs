//! Each declaration in `tests/ui` has one mistake, and must get exactly the recorded message.

#[test]
fn mistakes_are_explained() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
