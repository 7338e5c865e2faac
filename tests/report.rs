//! The HTML report. The tests that run its scripts need `--ignored`, and either `chromium` on the
//! path or another Chromium in `PARETOFLOW_TEST_BROWSER`.

use std::{fs, process::Command};

use serde_json::{Value, json};

use crate::support::{Folder, Output, command_of, program, run};

const HOSTILE: &str = "</script><img src=x onerror=document.title='owned'>%%data%%&amp;";

fn report(model: &str, flags: &[&str]) -> String {
    let folder = Folder::new();
    let path = folder.path("report.html");
    let output = folder.run("solve", "model.json", model, &[&["--report", &path], flags].concat());
    assert!(matches!(output.code, Some(0 | 3)), "{}", output.stderr);
    fs::read_to_string(path).unwrap()
}

fn hostile_model() -> String {
    let arc = |id: &str| json!({"id": id, "from": HOSTILE, "to": "b", "group": HOSTILE, "upper": 4, "cost": "0"});
    let nodes = json!([{"id": HOSTILE, "supply": 5}, {"id": "b", "supply": -5}, {"id": "c", "capacity": 1}]);
    json!({"network": {"nodes": nodes, "arcs": [arc(HOSTILE), arc("plain")]}}).to_string()
}

fn paper_page() -> String {
    report(include_str!("../examples/paper.json"), &[])
}

fn large_page() -> String {
    report(run(&["generate", "regions", "1", "30"]).answer(), &[])
}

fn infeasible_page() -> String {
    report(&hostile_model().replace("\"upper\":4", "\"upper\":1"), &["--method", "maximal"])
}

fn system_page() -> String {
    report(include_str!("../examples/tenants.json"), &[])
}

/// What the browser prints when it does `action` with the page.
fn browse(folder: &Folder, page: &str, action: &str) -> Output {
    let browser = std::env::var("PARETOFLOW_TEST_BROWSER").unwrap_or_else(|_| "chromium".into());
    let profile = format!("--user-data-dir={}", folder.path("profile"));
    let offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ];
    Command::new(&browser)
        .args(["--headless", "--no-sandbox", "--disable-gpu", action, &profile])
        .args(offline)
        .arg(folder.file("page.html", page))
        .output()
        .unwrap_or_else(|cause| panic!("cannot run {browser}: {cause}"))
        .into()
}

/// What `probe`, the body of a JavaScript function, returns in the page.
fn in_browser(page: &str, probe: &str) -> Value {
    let watch = "<head><script>const errors = []; addEventListener('error', (event) => errors.push(event.message));</script>";
    let ask = format!(
        "<script>const all = (selector) => [...document.querySelectorAll(selector)];\
         const texts = (selector) => all(selector).map((element) => element.textContent);\
         let found; try {{ found = (() => {{ {probe} }})(); }} catch (error) {{ errors.push(error.message); }}\
         document.documentElement.textContent = 'FOUND' + encodeURIComponent(JSON.stringify({{ errors, found }}));</script></body>"
    );
    let page = page.replacen("<head>", watch, 1).replacen("</body>", &ask, 1);
    let output = browse(&Folder::new(), &page, "--dump-dom");
    let encoded =
        output.stdout.split_once("FOUND").unwrap_or_else(|| panic!("{}", output.stderr)).1;
    let mut parts = encoded.split('<').next().unwrap().split('%');
    let start = parts.next().unwrap().bytes();
    let bytes = start.chain(parts.flat_map(|part| {
        [u8::from_str_radix(&part[..2], 16).unwrap()].into_iter().chain(part[2..].bytes())
    }));
    let result: Value = serde_json::from_slice(&Vec::from_iter(bytes)).unwrap();
    assert_eq!(result["errors"], json!([]));
    result["found"].clone()
}

#[test]
fn the_page_needs_no_network_and_keeps_text_as_text() {
    let page = report(&hostile_model(), &["--explain"]);
    assert!(!page.contains("<img") && !page.contains("http:") && !page.contains("https:"));
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(["Pareto optimal", "Tied solutions", "Step 3"].iter().all(|part| page.contains(part)));
}

#[test]
#[ignore = "needs Chromium"]
fn the_scripts_keep_text_as_text() {
    let page = report(&hostile_model(), &["--explain"]);
    let probe = "return [all('img').length, texts('#players td')[0], texts('#players td')[1], texts('.chart th')[0], texts('.node title')[0]];";
    assert_eq!(in_browser(&page, probe), json!([0, HOSTILE, HOSTILE, HOSTILE, HOSTILE]));
}

#[test]
#[ignore = "needs Chromium"]
fn the_charts_of_parties_are_to_scale_and_keep_text_as_text() {
    let folder = Folder::new();
    for (name, table) in [
        ("lanes.csv", include_str!("../examples/pool/lanes.csv")),
        ("sites.csv", include_str!("../examples/pool/sites.csv")),
    ] {
        folder.file(name, table.replace(",Cedar,", &format!(",{HOSTILE},")));
    }
    let probe = "
        const widths = all('.chart rect').map((bar) => bar.getBoundingClientRect().width);
        const amounts = texts('.chart .number').map((text) => Number(text.replaceAll(',', '')));
        const isToScale = widths.every((width, at) => Math.abs(width - widths[0] * amounts[at] / amounts[0]) < 1);
        return [all('img').length, texts('.chart th')[2], widths.length, widths[0] > 100, isToScale];";
    let (tables, pages) = (folder.path(""), Folder::new());
    for (command, bars) in [(&["share"][..], 12), (&["solve", "--reference", "alone"], 6)] {
        run(&[command, &[&tables, "--report", &pages.path("page.html")]].concat()).answer();
        let page = fs::read_to_string(pages.path("page.html")).unwrap();
        assert_eq!(in_browser(&page, probe), json!([0, HOSTILE, bars, true, true]));
    }
}

#[test]
fn the_verdict_is_in_the_page_for_every_kind_of_answer() {
    assert!(paper_page().contains("4 solutions tie"));
    assert!(large_page().contains("of 2,999 players"));
    assert!(infeasible_page().contains("must reach node"));
    assert!(system_page().contains("Pareto optimal"));
}

#[test]
#[ignore = "needs Chromium"]
fn the_drawing_and_the_table_follow_the_reader() {
    let page = paper_page();
    let probe = "
        const idle = all('#network .arc.idle').length;
        byId('idle').click();
        const drawn = [idle, all('#network .arc').length, all('#network .node').length, all('.spark').length];
        const flowHeading = all('#players th').find((heading) => heading.textContent === 'Flow');
        flowHeading.click();
        flowHeading.click();
        const largest = texts('#players td')[0];
        const [search] = all('#players-section input');
        search.value = 'X13';
        search.dispatchEvent(new Event('input'));
        all('#players tbody tr')[0].click();
        return [drawn, largest, all('#players tbody tr').length, texts('#player-name')[0], all('#curve .at-flow, #curve .at-ideal').length];";
    assert_eq!(in_browser(&page, probe), json!([[0, 16, 5, 16], "x5", 1, "x13: 1 → 5", 2]));
}

#[test]
#[ignore = "needs Chromium"]
fn a_large_model_is_drawn_and_listed_in_parts() {
    let page = large_page();
    let probe = "all('#players-section .next')[0].click(); return [all('#network .arc.stub').length > 0, byId('overview-section').hidden, texts('#players-section .range')[0]];";
    assert_eq!(in_browser(&page, probe), json!([true, false, "26 to 50 of 2,999 players"]));
}

#[test]
#[ignore = "needs Chromium"]
fn answers_without_a_flow_or_a_network_are_drawn_too() {
    let probe = "return [texts('.node.blamed title'), byId('network-section').hidden, all('.spark').length];";
    assert_eq!(in_browser(&infeasible_page(), probe), json!([["b"], false, 2]));
    assert_eq!(in_browser(&system_page(), probe), json!([[], true, 3]));
}

#[test]
#[ignore = "needs Chromium"]
fn a_supply_chain_runs_from_left_to_right_and_its_labels_stay_apart() {
    let folder = Folder::new();
    let path = folder.path("plan.html");
    let flags = ["--goals", "total", "--report", &path];
    run(&[&["solve", "examples/chain.csv", "--nodes", "examples/sites.csv"], &flags[..]].concat())
        .answer();
    let probe = "
        const boxes = all('#network text').map((text) => text.getBoundingClientRect());
        const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
        const lefts = (role) => all(`#network .node.role${role}`).map((node) => node.getBoundingClientRect().left);
        const precedes = (one, other) => Math.max(...lefts(one)) < Math.min(...lefts(other));
        return [boxes.length > 20, boxes.filter((a) => boxes.some((b) => overlap(a, b))).length, precedes(1, 0), precedes(0, -1)];";
    assert_eq!(in_browser(&fs::read_to_string(path).unwrap(), probe), json!([true, 0, true, true]));
}

#[test]
#[ignore = "needs Chromium"]
fn the_reader_picks_a_product_and_a_period() {
    let folder = Folder::new();
    let path = folder.path("plan.html");
    folder.file("lanes.csv", "from,to,cost,capacity\nP,S,1,10\n");
    folder.file("sites.csv", "node,product,max supply,holding cost\nP,,99,\nS,oil,,1\n");
    folder.file("demand.csv", "node,product,W1,W2\nS,rice,2,13\nS,oil,1,4\n");
    folder.file("rules.csv", "rule,week,max\nweekly,each,12\n");
    run(&["solve", &folder.path(""), "--shortage", "--report", &path]).answer();
    let probe = "
        const seen = () => [texts('#network .arc text'), texts('#stock-chart .value'), texts('#unmet-chart .value'), texts('#rules-section .range')[0]];
        const pick = (id, name) => { byId(id).value = name; byId(id).dispatchEvent(new Event('input')); return seen(); };
        return [seen(), pick('product', 'oil'), pick('period', 'W2'), texts('#period option')];";
    let wanted = json!([
        [["17 full"], ["4", "0"], ["0", "3"], "2 rules"],
        [["5 full"], ["4", "0"], ["0", "0"], "2 rules"],
        [[], ["4", "0"], ["0", "0"], "1 rule"],
        ["All periods", "W1", "W2"]
    ]);
    assert_eq!(in_browser(&fs::read_to_string(path).unwrap(), probe), wanted);
}

#[test]
#[ignore = "needs Chromium"]
fn a_point_of_a_frontier_opens_its_plan() {
    let folder = Folder::new();
    let path = folder.path("frontier.html");
    let model = hostile_model().replacen(r#""cost":"0""#, r#""cost":"3""#, 1);
    let model = model.replace(r#""cost":"0""#, r#""cost":"2""#);
    let flags = ["--goals", "total,fair", "--report", &path];
    folder.run("frontier", "model.json", model, &flags).answer();
    let probe = "
        const open = (point) => {
            point.dispatchEvent(new Event('click'));
            const plan = new DOMParser().parseFromString(document.getElementById('plan').srcdoc, 'text/html');
            return [all('#points tbody tr').findIndex((row) => row.matches('.picked')), plan.body.textContent.match(/total cost is (\\d+)/)[1], plan.images.length];
        };
        return all('#frontier .point').map(open);";
    let found = in_browser(&fs::read_to_string(path).unwrap(), probe);
    assert_eq!(found, json!([[0, "11", 0], [1, "12", 0]]));
}

#[test]
#[ignore = "needs Chromium"]
fn scenarios_stand_side_by_side_under_their_own_names() {
    let folder = Folder::new();
    let path = folder.path("scenarios.html");
    let table = folder.file("s.csv", format!("scenario,id,field,value\n{HOSTILE},plain,cost,7\n"));
    let flags = ["--scenarios", &table, "--report", &path];
    folder.run("compare", "model.json", hostile_model(), &flags).answer();
    let probe =
        "return [texts('h2').slice(-1), document.images.length, texts('td').includes('+7')];";
    assert_eq!(in_browser(&fs::read_to_string(path).unwrap(), probe), json!([[HOSTILE], 0, true]));
}

/// A page of each kind, by its name.
fn every_page() -> Vec<(&'static str, String)> {
    let folder = Folder::new();
    let (tender, path) = (folder.path("tender"), folder.path("page.html"));
    run(&["generate", "tender", "1", "12", "4", &tender]).answer();
    let page = |arguments: &[&str]| {
        run(&[arguments, &["--report", &path]].concat()).answer();
        fs::read_to_string(&path).unwrap()
    };
    vec![
        ("tender", page(&["solve", &tender, "--marginals"])),
        ("compare", page(&["compare", &tender])),
        ("season", page(&["solve", "examples/season", "--currency", "EUR"])),
        ("parties", page(&["solve", "examples/pool", "--reference", "alone"])),
        ("share", page(&["share", "examples/pool"])),
        ("paper", paper_page()),
        ("system", system_page()),
        ("hostile", report(&hostile_model(), &["--title", HOSTILE])),
    ]
}

#[test]
#[ignore = "needs Chromium"]
fn the_first_screen_has_the_figures_and_the_chart_and_no_page_is_wider_than_a_phone() {
    // A window cannot be as narrow as a phone, but a frame can.
    let probe = "
        const measure = ([width, height]) => {
            const frame = document.body.appendChild(document.createElement('iframe'));
            frame.style.cssText = `width: ${width}px; height: ${height}px; border: 0`;
            const page = frame.contentDocument;
            page.write(source);
            page.close();
            const isSeen = (selector) => page.querySelector(selector).getBoundingClientRect().bottom < height;
            const first = [isSeen('#figures'), isSeen('#verdict'), isSeen('.chart rect'), page.querySelectorAll('details[open]').length];
            page.querySelectorAll('details').forEach((fold) => (fold.open = true));
            return [...first, page.documentElement.scrollWidth <= width];
        };
        return [[360, 640], [1280, 720]].map(measure);";
    for (name, page) in every_page() {
        let source = json!(page).to_string().replace('<', "\\u003c");
        let found =
            in_browser("<head></head><body></body>", &format!("const source = {source};{probe}"));
        let wanted = json!([true, true, true, 0, true]);
        assert_eq!(found, json!([wanted, wanted]), "{name}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_report_prints_on_one_page() {
    for (name, page) in every_page() {
        let folder = Folder::new();
        let path = folder.path("page.pdf");
        browse(&folder, &page, &format!("--print-to-pdf={path}"));
        let pdf = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        assert_eq!(pdf.matches("/MediaBox").count(), 1, "{name}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_tender_has_its_currency_and_a_colour_for_each_carrier() {
    let probe = r"
        const colours = (selector, property) => new Set(all(selector).map((part) => getComputedStyle(part)[property]));
        const [bars, lanes] = [colours('.chart rect', 'fill'), colours('#network .arc .line', 'stroke')];
        const amounts = document.body.innerText.match(/\$[\d,]+(\.\d+)?/g);
        return [bars.size, lanes.size, [...lanes].every((own) => bars.has(own)), amounts.every((own) => /\.\d\d$/.test(own)), /satisfied|ideal/i.test(document.body.innerText)];";
    let opened = format!("all('details').forEach((fold) => (fold.open = true));{probe}");
    assert_eq!(in_browser(&every_page()[0].1, &opened), json!([3, 3, true, true, false]));
}

#[test]
fn notes_from_reading_reach_the_page() {
    let folder = Folder::new();
    let path = folder.path("plan.html");
    folder
        .run("solve", "a.csv", "from,to,capacity,cost\na,b,n/a,1\n", &["--report", &path])
        .answer();
    assert!(fs::read_to_string(path).unwrap().contains("was read as no limit"));
}

#[test]
fn a_title_takes_the_place_of_the_file_name_and_stays_text() {
    let page = report(&hostile_model(), &["--title", "May <b>& June"]);
    assert!(page.contains("<h1>May &lt;b&gt;&amp; June</h1>") && !page.contains("model.json"));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_old_file_and_one_that_works_keeps_its_link_and_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let cases = [
        ("solve", "--report", "html"),
        ("solve", "--workbook", "xlsx"),
        ("inspect", "--save", "toml"),
    ];
    for (command, flag, extension) in cases {
        let folder = Folder::new();
        let (old, link) = (folder.file("old", "old"), folder.path(&format!("link.{extension}")));
        fs::set_permissions(&old, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&old, &link).unwrap();
        let arguments = [command, "examples/chain.csv", "examples/sites.csv", flag, &link];

        // No file may grow, as on a full disk.
        let limited = ["-c", r#"trap '' XFSZ; ulimit -f 0; exec "$@""#, "sh", &program()];
        let mut shell = command_of("sh", &[&limited[..], &arguments].concat());
        let failed = Output::from(shell.output().unwrap());
        failed.assert_says(&["cannot write the", &link]);
        assert_ne!(failed.code, Some(0));
        assert_eq!(fs::read(&old).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);

        run(&arguments).answer();
        let new = fs::metadata(&old).unwrap();
        assert!(new.len() > 100 && fs::read_link(&link).is_ok());
        assert_eq!(new.permissions().mode() & 0o777, 0o640);
    }
}

#[test]
fn a_report_never_overwrites_its_model() {
    let folder = Folder::new();
    folder
        .run("solve", "a.json", hostile_model(), &["--report", &folder.path("a.json")])
        .assert_refused(&["overwrite"]);
}
