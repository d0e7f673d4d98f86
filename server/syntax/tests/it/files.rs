use std::fs;

use stepwise_syntax::{
    Encoding, LineIndex, Position, Source, SourceError, Symbols, decode, format, read_source,
    write_atomically,
};

#[test]
fn every_encoding_reads_back() {
    let text = "⊑ \"Iteration\" by 𝑞\r\n";
    for bom in [false, true] {
        for encoding in [
            Encoding::Utf8 { bom },
            Encoding::Utf16 { big_endian: false, bom },
            Encoding::Utf16 { big_endian: true, bom },
        ] {
            assert_eq!(
                decode(&encoding.encode(text)).unwrap(),
                Source { text: text.into(), encoding }
            );
        }
    }
    assert_eq!(decode(b"").unwrap().encoding, Encoding::default());
}

#[test]
fn bad_bytes_are_located() {
    let message = |bytes: &[u8]| decode(bytes).unwrap_err().to_string();
    assert_eq!(
        message(b"a\n\xc2\xacb\xac"),
        "line 2, column 3 is not valid UTF-8; save the file as UTF-8"
    );
    assert!(message(b"\xff\xfea\0\0\xd8b\0").starts_with("line 1, column 2 is not valid UTF-16"));
    assert!(message(b"\xff\xfea\0b").contains("UTF-16"));
    assert!(message(b"\xff\xfe\0\0a\0\0\0").contains("UTF-32"));
}

#[test]
fn a_huge_file_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 32).unwrap();
    assert!(matches!(read_source(file.path()), Err(SourceError::TooLarge)));
}

#[test]
fn positions_count_characters() {
    let text = "\u{feff}a∧b\r\n\rc\n𝑞d";
    let index = LineIndex::new(text);
    for (found, line, column) in [('a', 1, 1), ('b', 1, 3), ('c', 3, 1), ('d', 4, 2)] {
        let offset = text.find(found).unwrap();
        assert_eq!(index.position(offset), Position { line, column });
        assert_eq!(index.offset(Position { line, column }), offset);
    }
    assert_eq!(index.position(0), Position { line: 1, column: 1 });
    assert_eq!(index.position(5), Position { line: 1, column: 2 });
    assert_eq!(index.position(999), Position { line: 4, column: 3 });
    assert_eq!(index.offset(Position { line: 1, column: 99 }), text.find('\r').unwrap());
    assert_eq!(index.offset(Position { line: 99, column: 1 }), text.len());
}

#[test]
fn a_failed_write_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.ref");
    write_atomically(&path, b"old").unwrap();
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert!(write_atomically(&path, b"new").is_err());
    assert!(write_atomically(folder.path(), b"new").is_err());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn writing_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [link, target, plain] = ["link", "target", "plain"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("target", &link).unwrap();
    fs::write(&plain, "").unwrap();
    write_atomically(&link, b"one").unwrap();
    assert_eq!(mode(&target), mode(&plain));
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    write_atomically(&link, b"two").unwrap();
    assert!(link.is_symlink());
    assert_eq!((fs::read(&target).unwrap(), mode(&target)), (b"two".to_vec(), 0o640));
}

#[test]
fn text_that_changed_since_it_was_seen_is_left_alone() {
    use stepwise_syntax::write_if_unchanged;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.ref");
    write_if_unchanged(&path, None, b"one").unwrap();
    assert!(write_if_unchanged(&path, None, b"two").is_err());
    assert!(write_if_unchanged(&path, Some(b"other"), b"two").is_err());
    assert_eq!(fs::read(&path).unwrap(), b"one");
    write_if_unchanged(&path, Some(b"one"), b"two").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"two");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn stray_bytes_in_comments_are_read_and_saved_as_they_were() {
    let step = "m == y:[true, true, y = a]\n⊑ \"Blocking Assignment\" by 5 ".as_bytes();
    let mixed =
        [b"module m { input a: bit output y: bit } /* \x95 */\n", step, b"\xb5s\n  y := a;\n"];
    let every_byte = Vec::from_iter((0x80..=0xff).flat_map(|byte| [b'/', b'/', b' ', byte, b'\n']));
    for bytes in [mixed.concat(), every_byte, b"\xef\xbb\xbf// caf\xe9\r\n".into()] {
        let Source { text, encoding } = decode(&bytes).unwrap();
        assert!(encoding.has_strays() && !text.contains('\u{fffd}'));
        assert_eq!(encoding.encode(&text), bytes);
    }
    // The same character in code stays UTF-8.
    let Source { text, encoding } = decode(&mixed.concat()).unwrap();
    assert!(text.contains("by 5 µs"));
    let more = "const A = ∀ i: bit • true\n";
    assert_eq!(encoding.encode(&(text + more)), [&mixed.concat(), more.as_bytes()].concat());
}

#[test]
fn formatting_keeps_the_last_bytes_of_a_comment_or_a_decision() {
    let step =
        b"module m { output y: bit }\nm == y:[true, true, y]\n[= \"Blocking Assignment\" by ";
    let pairs = [&b"\xa0 \xad"[..], b"\xc2\xa0", b"\xc2\xad", b"\xe3\x80\x80"].map(Vec::from);
    for end in (0x80..=0xff).map(|byte| vec![byte]).chain(pairs) {
        for start in [&b"// "[..], b"const A = 1 // ", step] {
            let line = [start, b"\xff", &end].concat();
            let Source { text, encoding } = decode(&[&line[..], b" \t\n\n\n"].concat()).unwrap();
            let saved = encoding.encode(&format(&text, Symbols::Keep).unwrap());
            assert!(saved.ends_with(&[b" \xff", &end[..], b"\n"].concat()), "{saved:x?}");
        }
    }
    // After a block comment they are in code.
    assert!(decode(b"/* a */\xa0\n").is_err() && decode(b"/* a */ \xad\n").is_err());
}

#[test]
fn a_file_in_one_encoding_is_never_saved_in_two() {
    let Source { text, encoding } = decode(b"// \x93caf\xe9\x94\n").unwrap();
    assert_eq!(encoding.encode(&(text + "⊑")), "// “café”\n⊑".as_bytes());
}

#[test]
fn any_mix_of_encodings_keeps_its_bytes_through_formatting_and_new_steps() {
    use rand::prelude::*;
    // Several read alike, and some neighbours join to give UTF-8.
    let pieces: [&[u8]; 10] = [
        b"\xe9",
        b"\xc3\xa9",
        b"\xb7",
        b"\xc2\xb7",
        b"\xc2",
        b"\xe2\x8a",
        b"\xe2\x8a\x91",
        b"\x81",
        b"a",
        b"b c",
    ];
    let beyond_ascii = |bytes: &[u8]| Vec::from_iter(bytes.iter().copied().filter(|it| *it > 127));
    let mut rng = StdRng::seed_from_u64(0);
    for _ in 0..300 {
        let mut prose = || [(); 5].map(|()| *pieces.choose(&mut rng).unwrap()).concat();
        let (first, second, third) = (prose(), prose(), prose());
        let spec = " */\nmodule m { output y: bit }\nm  ==  y:[true, true, y ∧ y] //".as_bytes();
        let bytes = [b"//", &first[..], b"\n/* ", &second, spec, &third, b"\n"].concat();
        let Source { text, encoding } = decode(&bytes).unwrap();
        assert_eq!(encoding.encode(&text), bytes);
        let formatted = format(&text, Symbols::Keep).unwrap();
        assert_eq!(beyond_ascii(&encoding.encode(&formatted)), beyond_ascii(&bytes));
        let step = "⊑ \"Blocking Assignment\" by µ\n  y := 1;\n";
        assert_eq!(encoding.encode(&(text + step)), [&bytes, step.as_bytes()].concat());
    }
}

#[test]
fn a_stray_byte_in_code_is_refused() {
    for (bytes, column) in [(&b"// \xb5\nconst A = 2 \xd7 3"[..], 13), (b"\nimport \"//\xe9\"", 11)]
    {
        let message = decode(bytes).unwrap_err().to_string();
        assert!(message.starts_with(&format!("line 2, column {column} is not valid")), "{message}");
    }
}
