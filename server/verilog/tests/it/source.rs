//! Derivations that promise nothing, as a short way to write any code.

/// `parts` has a line for each process, `drives | event | code`, or `drives | instance …;`.
/// A register may have a first value, as in `q = 1`. The event of a `clock` is empty.
pub fn module(name: &str, declarations: &str, parts: &str) -> String {
    let (mut frames, mut steps) = (Vec::new(), String::new());
    let lines: Vec<&str> = parts.lines().map(str::trim).filter(|it| !it.is_empty()).collect();
    for (number, line) in lines.iter().enumerate() {
        let fields: Vec<&str> = line.splitn(3, '|').map(str::trim).collect();
        let drives: Vec<&str> = fields[0].split(", ").collect();
        let names: Vec<&str> = drives.iter().filter_map(|it| it.split(' ').next()).collect();
        frames.push(names.join(", "));
        let mut at = if lines.len() > 1 { format!("at part{number}") } else { String::new() };
        for value in drives.iter().filter(|it| it.contains(" = ")) {
            let (at, value) = (std::mem::take(&mut at), value.replacen(" = ", " == ", 1));
            steps += &format!("⊑ \"Initialization\" {at} with {value}\n");
        }
        steps += &match fields[1..] {
            [instance] => format!("⊑ \"Instantiation\" {at}\n  {instance}\n"),
            ["", code] => format!("⊑ \"Iteration\" {at}\n  {code}\n"),
            [event, code] => format!("⊑ \"Iteration\" {at} with event == {event}\n  {code}\n"),
            _ => panic!("{line}"),
        };
    }
    let mut text = format!("module {name} {{ {declarations} }}\n");
    text += &format!("{name} == {}:[true, true, false] | true\n", frames.join(", "));
    if lines.len() > 1 {
        text += "⊑ \"Parallel Composition\"\n";
        for (number, frame) in frames.iter().enumerate() {
            text += &format!("part{number} == {frame}:[true, true, false]\n");
        }
    }
    text + &steps
}
