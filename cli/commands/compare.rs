//! `paretoflow compare`

use std::{
    io::{self, Write},
    path::PathBuf,
};

use foldhash::HashMap;
use paretoflow::v1;
use paretoflow_read::{Faults, Hints, Notes, Scenario, Source, Stated};
use serde::Serialize;

use super::Plans;
use crate::{
    args::{BackendArgs, ModelArgs},
    award::Tender,
    backend::Backend,
    failure::{Exit, Failure},
    goals,
    model::Model,
    parties::PartyArgs,
    players::{Player, players},
    print::{
        self, Answer,
        comparison::{Case, Comparison},
    },
    report,
    search::{Format, Search, SearchArgs, View},
};

/// What the unchanged model is called.
const BASE: &str = "as it is";

#[derive(clap::Args)]
#[command(after_help = "\
A table of scenarios has the columns scenario, id, field and value, and each row is a change as --set takes it.
Without one, each rule is left out in turn, which shows what it costs. The time limit is that of each solve.

Examples:
  paretoflow compare plan/ --scenarios scenarios.csv --report scenarios.html
  paretoflow compare lanes.csv sites.csv rules.csv")]
pub struct Args {
    /// The scenarios, in CSV or a workbook [default: each rule is left out in turn]
    #[arg(long, value_name = "TABLE")]
    scenarios: Option<PathBuf>,
    /// What matters, as for solve [default: the file's, or else served and total]
    #[arg(long, value_name = "KIND[:GROUP][~SLACK],...", value_delimiter = ',', value_parser = goals::parse)]
    goals: Vec<v1::Goal>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    parties: PartyArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

pub async fn run(mut args: Args) -> Result<Exit, Failure> {
    let mut search = Search::begin();
    let plans = Plans::read(&mut args.model, &args.parties, None)?;
    let (stated, scenarios, notes) = print::with_notes(|notes| args.read(notes))?;
    if scenarios.len() == 1 {
        return Err(Failure::invalid(
            "the model has no rules to leave out, so give a table of scenarios with --scenarios",
        ));
    }
    // A fault in the last scenario must not wait for the solves of the others.
    let mut models: Vec<Model> = Vec::new();
    for scenario in &scenarios {
        let known = models.first().map_or(&notes, |base| &base.notes);
        let model = args.model_of(&stated, scenario, known, &plans);
        models.push(if models.is_empty() {
            model?
        } else {
            model.map_err(|own| own.in_scenario(&scenario.name))?
        });
    }
    drop(stated);

    let backend = Backend::open(&args.backend).await?;
    let (mut responses, mut exit) = (Vec::<v1::SolveResponse>::new(), Exit::NoFlow);
    search.restart_clock();
    for model in &models {
        let mut request = model.request.clone();
        if let Some(start) = responses.first().and_then(|base| start_from(base, &request)) {
            request.options.get_or_insert_default().start = start;
        }
        let (own, response) = match search.call(&backend, model, request, &args.search).await {
            Ok(ended) => ended,
            Err(failure) => {
                backend.close().await;
                return Err(failure);
            }
        };
        responses.extend(response);
        exit = if own == Exit::NoFlow { exit } else { own };
        if !matches!(own, Exit::Answered | Exit::NoFlow) {
            break;
        }
    }
    let case = |((scenario, model), response)| {
        Ok(Case { scenario, model, answer: Answer::of(model, response, Vec::new())? })
    };
    let cases = scenarios
        .iter()
        .zip(&models)
        .zip(&responses)
        .map(case)
        .collect::<Result<Vec<_>, Failure>>()?;
    let comparison = Comparison { cases, drops_rules: args.scenarios.is_none() };
    let shown = if responses.is_empty() {
        Ok(())
    } else {
        args.search.show(&comparison, &args.model.files, &models[0])
    };
    backend.close().await;
    shown.map(|()| exit)
}

impl Args {
    /// The unchanged model is the first scenario.
    fn read(&self, notes: &mut Notes) -> Result<(Stated, Vec<Scenario>, Notes), Faults> {
        let hints = Hints { may_change: true, ..self.model.hints() };
        let stated = self.model.state(&hints, notes)?;
        let mut scenarios = match &self.scenarios {
            Some(path) => paretoflow_read::scenarios(&Source::open(path)?, &hints, notes)?,
            None => stated.without_each_rule(),
        };
        scenarios.insert(0, Scenario { name: BASE.to_owned(), changes: Vec::new() });
        Ok((stated, scenarios, notes.clone()))
    }

    /// It prints the notes that are not `known`.
    fn model_of(
        &self,
        stated: &Stated,
        scenario: &Scenario,
        known: &Notes,
        plans: &Plans,
    ) -> Result<Model, Failure> {
        let (read, new) = print::with_notes(|notes| {
            let read = stated
                .clone()
                .changed(&scenario.changes, notes)
                .and_then(|own| own.into_model(notes));
            notes.retain(|note| known.iter().all(|own| own.text != note.text));
            read.map(|read| (read, notes.clone()))
        })?;
        let mut model = self.model.model(read, [known.clone(), new].concat());
        plans.add_parties(&mut model, &self.parties)?;
        let others = self.scenarios.as_deref().into_iter().chain(self.parties.reference_plan());
        self.search
            .apply(&mut model, self.model.files.iter().map(PathBuf::as_path).chain(others))?;
        let usual = goals::usual(&model.request);
        let options = model.request.options.get_or_insert_default();
        if !self.goals.is_empty() {
            goals::replace(options, &self.goals);
        } else if options.goals.is_empty() && options.method() == v1::Method::Unspecified {
            options.goals = usual;
        }
        model.fit_to_goals()?;
        model.check().map(|()| model)
    }
}

/// The flows of the unchanged plan. A search that starts there is quick, and changes few that it need not.
fn start_from(base: &v1::SolveResponse, request: &v1::SolveRequest) -> Option<Vec<i64>> {
    let plan = base.solutions.first().filter(|_| base.scale == request.scale.unwrap_or(1))?;
    let flows: HashMap<_, _> = base.players.iter().map(String::as_str).zip(&plan.flows).collect();
    let flow = |player: &Player| flows.get(player.id).map_or(0, |flow| **flow);
    let mut start: Vec<i64> = players(request).iter().map(flow).collect();
    Tender::of(request).inspect(|tender| tender.complete(&mut start));
    Some(start)
}

#[derive(Serialize)]
struct Printed<'a> {
    scenarios: Vec<Named<'a>>,
}

#[derive(Serialize)]
struct Named<'a> {
    name: &'a str,
    response: &'a v1::SolveResponse,
}

/// What the Python package needs of the whole. The flags give each scenario's model again.
#[derive(Serialize)]
struct Details {
    summary: Vec<String>,
    page: String,
    flags: Vec<Vec<String>>,
}

impl View for Comparison<'_> {
    fn page(&self, title: &str, model: &Model) -> io::Result<String> {
        Ok(report::comparison::page(title, &self.for_page(), &model.notes))
    }

    fn details(&self, model: &Model) -> io::Result<Vec<u8>> {
        let flags =
            self.cases.iter().enumerate().map(|(at, case)| match self.drops_rules && at > 0 {
                true => vec![format!("--without-rule={}", at - 1)],
                false => {
                    case.scenario.changes.iter().map(|change| format!("--set={change}")).collect()
                }
            });
        let own = Details {
            summary: self.sentences(),
            page: self.page("Scenarios", model)?,
            flags: flags.collect(),
        };
        print::details::of_plans(&own, self.cases.iter().map(|case| (case.model, &case.answer)))
    }

    fn write(&self, out: &mut impl Write, format: Format, all: bool) -> io::Result<()> {
        let named = self
            .cases
            .iter()
            .map(|case| Named { name: &case.scenario.name, response: case.answer.response });
        match format {
            Format::Table => self.write(out, all),
            Format::Json => print::json::write(out, &Printed { scenarios: named.collect() }),
            Format::Csv => self.write_csv(out),
        }
    }
}
