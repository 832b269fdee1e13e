//! The queue's record of which jobs are unfinished, who runs each, and who may take which next.

use crate::backend::job::{Job, SettledJob};
use crate::backend::placement::Place;
use crate::error::{Error, GpuFault};
use crate::watch::Watch;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The queue is full at any of these. A large GPU is filled by 8,192 trials, and twice that keeps it
/// fed while the host is busy with jobs of its own.
const MOST_WAITING: Amount = Amount { jobs: 1024, trials: 16_384, bytes: 128 << 20 };

/// A GPU runs a job that the host has begun only if it has lasted this long. A shorter one would end
/// before the GPU had loaded it.
const LONG_JOB: Duration = Duration::from_secs(1);

/// Permission for the host or a GPU to run a job.
pub struct Claim {
    /// Tells this job from all others of the queue. A caller's own ids may repeat from round to round.
    pub ticket: usize,
    pub job: Arc<Job>,
    /// Is stopped once either side has finished the job. A GPU reports its progress there.
    pub watch: Watch,
}

/// How far a GPU is with a job.
pub struct JobProgress {
    pub id: usize,
    pub share: f64,
}

/// Whether the host may run the jobs that were meant for a GPU, if no GPU can.
#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    Host,
    None,
}

/// Whether a round lets the GPUs have jobs that the host can run as well.
#[derive(Clone, Copy, PartialEq)]
pub enum Shares {
    Yes,
    No,
}

#[derive(Debug, Default, PartialEq)]
struct Amount {
    jobs: usize,
    trials: usize,
    bytes: usize,
}

impl Amount {
    fn add_if_waiting(&mut self, entry: &Entry) {
        if entry.is_waiting() {
            self.jobs += 1;
            self.trials += entry.job.batch.len();
            self.bytes += entry.bytes;
        }
    }

    fn remove_if_waiting(&mut self, entry: &Entry) {
        if entry.is_waiting() {
            self.jobs -= 1;
            self.trials -= entry.job.batch.len();
            self.bytes -= entry.bytes;
        }
    }
}

/// An unfinished job.
struct Entry {
    job: Arc<Job>,
    bytes: usize,
    place: Place,
    watch: Watch,
    on_host_since: Option<Instant>,
    /// The seat of the GPU that has it.
    on_gpu: Option<usize>,
}

impl Entry {
    fn is_waiting(&self) -> bool {
        self.on_host_since.is_none() && self.on_gpu.is_none()
    }

    fn claim(&self, ticket: usize) -> Claim {
        Claim { ticket, job: self.job.clone(), watch: self.watch.clone() }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum SeatState {
    /// Its GPU has had no job yet.
    New,
    Working,
    Left,
}

pub struct Ledger {
    /// By their tickets, which count up. An entry changes only through [`Self::edit`].
    entries: BTreeMap<usize, Entry>,
    /// The sum over the entries that nobody runs.
    waiting: Amount,
    next_ticket: usize,
    seats: Vec<SeatState>,
    fallback: Fallback,
    /// The jobs of this round that have not been offered yet.
    pub to_come: usize,
    pub shares: Shares,
    /// What the GPUs have finished, and the host has not yet taken.
    pub settled: VecDeque<SettledJob>,
    /// Whether the host has something new to look at.
    pub has_news: bool,
    pub has_given_up: bool,
    pub is_closed: bool,
    /// Why the GPUs have given up, where that ends the work.
    pub failure: Option<Error>,
    /// Why they have given up, where the host carries on. It becomes a warning once the host finishes a
    /// job that was meant for a GPU. A device's own fault is not kept here, as it has its own warning.
    excuse: Option<String>,
    pub warnings: Vec<String>,
}

impl Ledger {
    pub fn new(fallback: Fallback) -> Self {
        Self {
            entries: BTreeMap::new(),
            waiting: Amount::default(),
            next_ticket: 0,
            seats: Vec::new(),
            fallback,
            to_come: 0,
            shares: Shares::Yes,
            settled: VecDeque::new(),
            has_news: false,
            has_given_up: false,
            is_closed: false,
            failure: None,
            excuse: None,
            warnings: Vec::new(),
        }
    }

    /// Changes the entry with this ticket, if there is one, and keeps `waiting` true.
    fn edit(&mut self, ticket: usize, change: impl FnOnce(&mut Entry)) -> Option<&Entry> {
        let entry = self.entries.get_mut(&ticket)?;
        self.waiting.remove_if_waiting(entry);
        change(entry);
        self.waiting.add_if_waiting(entry);
        Some(entry)
    }

    /// Takes back all jobs from the GPUs whose seats are chosen.
    fn take_back(&mut self, is_chosen: impl Fn(usize) -> bool) {
        let mut tickets = Vec::new();
        for (&ticket, entry) in &self.entries {
            if entry.on_gpu.is_some_and(&is_chosen) {
                tickets.push(ticket);
            }
        }
        for ticket in tickets {
            self.edit(ticket, |entry| entry.on_gpu = None);
        }
    }

    fn is_full(&self) -> bool {
        let waiting = &self.waiting;
        waiting.jobs >= MOST_WAITING.jobs
            || waiting.trials >= MOST_WAITING.trials
            || waiting.bytes >= MOST_WAITING.bytes
    }

    pub fn has_gpus(&self) -> bool {
        !self.has_given_up && self.seats.iter().any(|&seat| seat != SeatState::Left)
    }

    /// Whether an idle GPU would gain nothing by waiting for more jobs.
    pub fn is_worth_starting(&self) -> bool {
        self.to_come == 0 || self.is_full()
    }

    pub fn is_drained(&self) -> bool {
        self.to_come == 0 && self.waiting.jobs == 0
    }

    pub fn is_round_over(&self) -> bool {
        self.to_come == 0 && self.entries.is_empty() && self.settled.is_empty()
    }

    fn host_may_run(&self, place: Place) -> bool {
        place != Place::Gpu || (self.has_given_up && self.fallback == Fallback::Host)
    }

    pub fn takes_offers(&self) -> bool {
        let waits_for_gpu = |entry: &Entry| entry.is_waiting() && !self.host_may_run(entry.place);
        !self.is_full() || !self.entries.values().any(waits_for_gpu)
    }

    pub fn offer(&mut self, job: Job, mut place: Place) -> Option<Claim> {
        if place == Place::Either && self.shares == Shares::No {
            place = Place::Host;
        }
        let gpu_wants_it = place != Place::Host && self.has_gpus() && !self.is_full();
        let runs_now = self.host_may_run(place) && !gpu_wants_it;
        let entry = Entry {
            bytes: job.bytes(),
            job: Arc::new(job),
            place,
            watch: Watch::default(),
            on_host_since: runs_now.then(Instant::now),
            on_gpu: None,
        };
        let ticket = self.next_ticket;
        let claim = runs_now.then(|| entry.claim(ticket));
        self.waiting.add_if_waiting(&entry);
        self.entries.insert(ticket, entry);
        self.next_ticket += 1;
        self.to_come -= 1;
        claim
    }

    /// The host takes the newest job, as the GPUs begin with the oldest.
    pub fn take_for_host(&mut self) -> Option<Claim> {
        let newest = |is_free: &dyn Fn(&Entry) -> bool| {
            let mut entries = self.entries.iter().rev();
            let found = entries.find(|(_, entry)| self.host_may_run(entry.place) && is_free(entry));
            found.map(|(&ticket, _)| ticket)
        };
        let mut ticket = newest(&Entry::is_waiting);
        if ticket.is_none() && self.to_come == 0 {
            ticket = newest(&|entry| entry.on_host_since.is_none());
        }
        let ticket = ticket?;
        let entry = self.edit(ticket, |entry| entry.on_host_since = Some(Instant::now()))?;
        Some(entry.claim(ticket))
    }

    /// The ticket of the job that this GPU would take.
    pub fn next_for_gpu(&self, seat: usize) -> Option<usize> {
        if self.has_given_up {
            return None;
        }
        let oldest = |is_free: &dyn Fn(&Entry) -> bool| {
            let mut entries = self.entries.iter();
            let found = entries.find(|(_, entry)| entry.place != Place::Host && is_free(entry));
            found.map(|(&ticket, _)| ticket)
        };
        if let Some(ticket) = oldest(&Entry::is_waiting) {
            return (!self.has_its_share(seat)).then_some(ticket);
        }
        oldest(&|entry| {
            let is_long = entry.on_host_since.is_some_and(|since| since.elapsed() >= LONG_JOB);
            entry.place == Place::Either && entry.on_gpu.is_none() && is_long
        })
    }

    /// Whether the waiting jobs should be left to the other GPUs. A short sweep fits one of them whole,
    /// so the first to wake would otherwise take it all.
    fn has_its_share(&self, seat: usize) -> bool {
        let seats_that_are = |state| self.seats.iter().filter(|&&seat| seat == state).count();
        let gpus = self.seats.len() - seats_that_are(SeatState::Left);
        if gpus == 1 {
            return false;
        }
        let waiting = self.waiting.jobs;
        if self.seats[seat] == SeatState::Working && waiting <= seats_that_are(SeatState::New) {
            return true;
        }
        let on_gpus = self.entries.values().filter(|entry| entry.on_gpu.is_some()).count();
        let on_this_gpu = self.entries.values().filter(|entry| entry.on_gpu == Some(seat)).count();
        on_this_gpu >= (waiting + on_gpus).div_ceil(gpus)
    }

    pub fn take_for_gpu(&mut self, seat: usize) -> Option<Claim> {
        let ticket = self.next_for_gpu(seat)?;
        self.seats[seat] = SeatState::Working;
        let entry = self.edit(ticket, |entry| entry.on_gpu = Some(seat))?;
        Some(entry.claim(ticket))
    }

    /// The jobs that only a GPU runs, and that have reported some progress. Only streamed ones do.
    pub fn running_on_gpus(&self) -> Vec<JobProgress> {
        let mut running = Vec::new();
        for entry in self.entries.values() {
            let share = entry.watch.share();
            if entry.on_host_since.is_none() && share > 0.0 {
                running.push(JobProgress { id: entry.job.id, share });
            }
        }
        running
    }

    /// Strikes the job off, and stops the other side's work on it. `None` if that side was first.
    pub fn finish(&mut self, ticket: usize) -> Option<Arc<Job>> {
        let entry = self.entries.remove(&ticket)?;
        self.waiting.remove_if_waiting(&entry);
        entry.watch.stop();
        if entry.place == Place::Gpu
            && let Some(excuse) = self.excuse.take()
        {
            self.warnings.push(format!("no GPU is used: {excuse}"));
        }
        Some(entry.job)
    }

    pub fn seat(&mut self, gpus: usize) {
        self.seats = vec![SeatState::New; gpus];
    }

    pub fn leave(&mut self, seat: usize) {
        self.seats[seat] = SeatState::Left;
        self.take_back(|holder| holder == seat);
    }

    pub fn refuse(&mut self, ticket: usize, fault: GpuFault) {
        if self.fallback == Fallback::None {
            return self.give_up(fault.into());
        }
        let Some(entry) = self.entries.get(&ticket) else { return };
        // A job that either side could have run needs no warning.
        let warning = format!("{}; carrying on with the CPU", fault.cause());
        if entry.place == Place::Gpu && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
        self.edit(ticket, |entry| {
            entry.place = Place::Host;
            entry.on_gpu = None;
        });
    }

    pub fn give_up(&mut self, error: Error) {
        // The host cannot make up for results that were kept and may be wrong.
        let is_late = matches!(error, Error::Gpu(GpuFault::FoundLate { .. }));
        if std::mem::replace(&mut self.has_given_up, true) && !is_late {
            return;
        }
        match (self.fallback, error) {
            (Fallback::None, error) => self.failure = Some(error),
            (Fallback::Host, error) if is_late => self.failure = Some(error),
            (Fallback::Host, Error::Gpu(_) | Error::Cancelled) => {}
            (Fallback::Host, error) => self.excuse = Some(error.to_string()),
        }
        self.take_back(|_| true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;
    use crate::verify::Case;

    #[test]
    fn the_running_total_is_always_that_of_the_waiting_jobs() {
        const TURNS: u32 = 200;
        let case = Case::new("kind = 'hopfield'", 8, 1, 5).unwrap();
        let network = case.network().unwrap();
        let batch = case.batch();
        let mut most_waiting = 0;
        for seed in 0..20 {
            let mut ledger = Ledger::new(Fallback::Host);
            ledger.to_come = 50;
            ledger.seat(2);
            for turn in 0..TURNS {
                let draw = hash(seed, turn) as usize;
                let ticket = draw % (ledger.next_ticket + 1);
                match hash(!seed, turn) % 50 {
                    0..20 if ledger.to_come > 0 => {
                        let batch = batch.select(0..1 + draw % 5);
                        let place = [Place::Host, Place::Gpu, Place::Either][draw % 3];
                        ledger.offer(Job { id: 0, network: network.clone(), batch }, place);
                    }
                    0..25 => drop(ledger.take_for_host()),
                    25..35 if ledger.seats[draw % 2] != SeatState::Left => {
                        drop(ledger.take_for_gpu(draw % 2));
                    }
                    25..44 => drop(ledger.finish(ticket)),
                    44..48 => ledger.refuse(ticket, GpuFault::OutOfMemory),
                    48 => ledger.leave(draw % 2),
                    _ => ledger.give_up(GpuFault::Incomplete.into()),
                }
                let mut counted = Amount::default();
                for entry in ledger.entries.values() {
                    counted.add_if_waiting(entry);
                }
                assert_eq!(ledger.waiting, counted, "seed {seed}, turn {turn}");
                most_waiting = most_waiting.max(counted.jobs);
            }
        }
        assert!(most_waiting > 1);
    }
}
