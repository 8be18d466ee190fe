"""Untidy seasons, played at random. After each step a referee judges what the teams were told."""

import itertools
import random
import shutil
from contextlib import suppress
from datetime import timedelta

import pytest

import pfgmap
from pfgmap.project.project import Project
from tests.bookings.conftest import area, events, renumber_fields, type_in_log
from tests.schedule.referee import Referee
from tests.schedule.worlds import MONDAY

TEAMS = ("Nord", "Sør", "Vest")
QUOTA = 120


class Season:
    """The coordinator's moves, and what an onlooker notes of them."""

    def __init__(self, folder, seed):
        self.folder, self.random = area(folder, quota=QUOTA, teams=TEAMS), random.Random(seed)
        self.today, self.open = MONDAY, {}
        self.bags, self.off, self.issued = {}, set(), {}
        self.is_overshot = False

    def step(self):
        moves = {
            self.draft: 3,
            self.confirm: 3,
            self.move: 3,
            self.book_anywhere: 2,
            self.cancel: 1,
            self.report: 5,
            self.report_again: 1,
            self.other_hunters: 1,
            self.delete_outputs: 0.5,
            self.new_ids: 0.5,
        }
        (move,) = self.random.choices(list(moves), list(moves.values()))
        before, touched = self.open, ()
        with suppress(pfgmap.Refusal):
            touched = move() or ()
        self.judge(is_published=bool(touched))
        # Nobody's hunt is changed but by the move that was asked for.
        changed = {
            k for k in {*before, *self.open} if told(before.get(k)) != told(self.open.get(k))
        }
        assert changed <= {*touched, *self.bags, *self.off}, move.__name__
        self.today += timedelta(self.random.random() < 0.6)

    def some_day(self):
        return self.today + timedelta(self.random.randrange(6))

    def some_booking(self, *, latest=None):
        found = [b for b in self.open.values() if latest is None or b.date <= latest]
        return self.random.choice(found) if found else None

    def draft(self):
        afresh, days = self.random.random() < 0.25, self.random.choice([3, 7])
        plan = pfgmap.plan_project(self.folder, start=self.today, days=days, afresh=afresh).plan
        hunts = {(hunt.date, hunt.team): hunt for hunt in plan.hunts}
        assert not self.off & set(hunts)
        if not (afresh or self.flagged or self.is_overshot):
            for key, booking in self.open.items():
                if 0 <= (booking.date - self.today).days < days:
                    assert told(hunts.get(key)) == told(booking)
        return self.confirm() if self.random.random() < 0.6 else ()

    def confirm(self):
        if not (self.folder / "outputs" / "plan.csv").exists():
            return ()
        return [(b.date, b.team) for b in pfgmap.confirm_plan(self.folder).bookings]

    def move(self):
        if not (old := self.some_booking()):
            return ()
        day = self.random.choice([old.date, self.some_day()])
        wish = {"day": day, "team": old.team, "moving_from": old.date}
        if not (options := pfgmap.hunt_options(self.folder, **wish).options):
            return ()
        try:
            result = pfgmap.book_hunt(
                self.folder, **wish, field_id=self.random.choice(options).field_id
            )
        except pfgmap.Refusal as refusal:
            pytest.fail(f"An option was refused: {refusal}")
        assert result.bookings[0].bag_limit == old.bag_limit
        self.off = (self.off | {(old.date, old.team)}) - {(day, old.team)}
        return [(old.date, old.team), (day, old.team)]

    def book_anywhere(self):
        key = self.some_day(), self.random.choice(TEAMS)
        pfgmap.book_hunt(self.folder, day=key[0], team=key[1], field_id=self.random.randrange(64))
        self.off.discard(key)
        return [key]

    def cancel(self):
        if not (old := self.some_booking()):
            return ()
        self.off.add((old.date, old.team))
        if self.random.random() < 0.3:
            return type_in_log(self.folder, old.date, old.team, "", "aflyst")
        pfgmap.cancel_hunt(self.folder, day=old.date, team=old.team)
        return [(old.date, old.team)]

    def report(self):
        if hunt := self.some_booking(latest=self.today):
            bag = self.random.choice([0, hunt.bag_limit, hunt.bag_limit, hunt.bag_limit + 3])
            self.is_overshot |= bag > hunt.bag_limit
            pfgmap.log_hunt(self.folder, day=hunt.date, team=hunt.team, bag=bag)
            self.bags[hunt.date, hunt.team] = bag

    def report_again(self):
        if reported := [key for key in self.bags if key[1] in TEAMS]:
            key = self.random.choice(reported)
            self.bags[key] = self.random.choice([self.bags[key], self.bags[key] // 2])
            pfgmap.log_hunt(self.folder, day=key[0], team=key[1], bag=self.bags[key])

    def other_hunters(self):
        near = self.some_booking()
        field_id, bag = near.field_id if near else "27", self.random.choice([0, 0, 15])
        pfgmap.log_hunt(self.folder, day=self.today, field_id=field_id, bag=bag)
        self.is_overshot |= bag > 0
        self.bags[self.today, len(self.bags)] = bag

    def delete_outputs(self):
        shutil.rmtree(self.folder / "outputs", ignore_errors=True)

    def new_ids(self):
        renumber_fields(self.folder)

    def judge(self, *, is_published):
        found, project = pfgmap.list_bookings(self.folder, season=2020), Project(self.folder)
        self.open = {(b.date, b.team): b for b in found.bookings if b.state == "booked"}
        self.flagged = {unsafe.booking for unsafe in found.unsafe}
        assert not set(self.open) & {*self.bags, *self.off}
        referee = Referee(project.landscape, project.logs, project.fit(), project.settings)
        safe = [booking for booking in self.open.values() if booking not in self.flagged]
        assert [rule for booking in safe for rule in referee.alone(booking)] == []
        assert referee.weekly(list(self.open.values())) == []
        for pair in itertools.combinations(self.open.values(), 2):
            assert not list(referee.pair(*pair)), pair
        bag, held = sum(self.bags.values()), sum(b.bag_limit for b in self.open.values())
        assert found.ledger.bag == bag
        # Only birds that nobody was given can overdraw the quota, and then it must be said.
        if held and bag + held > QUOTA:
            assert self.is_overshot
            assert any("add up to" in str(warning) for warning in found.warnings)
        if is_published:
            self.judge_calendar()

    def judge_calendar(self):
        now, live = events(self.folder), set()
        assert set(self.issued) <= set(now)
        for uid, event in now.items():
            said = event.status.value, event.summary.value, event.getChildValue("description")
            state = int(event.sequence.value), event.dtstamp.value, said
            last = self.issued.get(uid, state)
            assert last == state or (last[0] < state[0] and last[1] < state[1])
            self.issued[uid] = state
            key = event.dtstart.value, next(team for team in TEAMS if team in said[1])
            if said[0] == "CONFIRMED" and key not in self.bags:
                live.add(key)
                assert said[1].endswith(f"field {self.open[key].field_id}")
                assert f"limit: {self.open[key].bag_limit}." in said[2]
        assert live == set(self.open)


def told(hunt):
    return hunt and (hunt.lon, hunt.lat, hunt.bag_limit)


def play(folder, seed, steps):
    season = Season(folder, seed)
    season.judge(is_published=False)
    for _ in range(steps):
        season.step()
    return season


@pytest.mark.parametrize("seed", [0, 1])
def test_what_teams_are_told_keeps_the_rules_and_the_quota(tmp_path, seed):
    season = play(tmp_path, seed, steps=35)
    assert len(season.issued) > 5
    assert len(season.bags) > 2
