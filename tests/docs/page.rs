//! Finds the examples in a Markdown page.

pub(super) enum Step {
    Save {
        name: String,
        content: String,
    },
    Run {
        line: usize,
        command: String,
        expected: String,
    },
}

pub(super) fn steps(page: &str) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut lines = (1..).zip(page.lines());
    while let Some((_, line)) = lines.next() {
        let Some((indent, info)) = line
            .split_once("```")
            .filter(|(indent, _)| indent.trim().is_empty())
        else {
            continue;
        };
        let block = lines.by_ref().take_while(|(_, line)| line.trim() != "```");
        let block: Vec<_> = block
            .map(|(number, line)| (number, line.strip_prefix(indent).unwrap_or(line)))
            .collect();
        if let Some((_, title)) = info.split_once("title=\"") {
            let content = block.iter().map(|(_, line)| format!("{line}\n")).collect();
            steps.push(Step::Save {
                name: title.trim_end_matches('"').into(),
                content,
            });
        } else if info == "console" {
            steps.extend(commands(&block));
        }
    }
    steps
}

fn commands<'a>(block: &'a [(usize, &str)]) -> impl Iterator<Item = Step> + 'a {
    block
        .chunk_by(|_, (_, next)| !next.starts_with("$ "))
        .map(|lines| {
            let length = 1 + lines
                .iter()
                .take_while(|(_, line)| line.ends_with('\\'))
                .count();
            let join = |lines: &[(usize, &str)]| {
                lines
                    .iter()
                    .map(|(_, line)| format!("{line}\n"))
                    .collect::<String>()
            };
            let command = join(&lines[..length])
                .strip_prefix("$ ")
                .unwrap()
                .to_owned();
            Step::Run {
                line: lines[0].0,
                command,
                expected: join(&lines[length..]),
            }
        })
}
