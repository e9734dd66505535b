"""What a header or an event's name is about, in many languages.

These words only spare a question or sharpen one. A table whose words are all unknown is still
judged by its cells.
"""

import re
from functools import lru_cache

from wearout.readers.vocabulary import words
from wearout.schemas.data import Removal
from wearout.schemas.upload import StatusMeaning


def _patterns(**lists: str) -> dict[str, re.Pattern[str]]:
    """A term is a whole word or phrase; with a star, any part of a word."""
    return {
        name: re.compile(
            "|".join(
                words(term) if term.endswith("*") else rf"\b{words(term)}s?\b"
                for term in text.split(",")
            )
        )
        for name, text in lists.items()
    }


_TOPICS = _patterns(
    asset="asset, equipment, equip, eq, equnr, assetnum, machine, system, truck, vehicle, "
    "tail, aircraft, a/c, acft, registration, reg, engine, pump, unit id, unit no, unit number, "
    "serial, sn, s/n, esn, msn, tag, device, id, turbine, bus, car, vin, loco, locomotive, "
    "ship, vessel, motor, compressor, functional location, floc, anlage*, maschine*, "
    "gerät*, fahrzeug*, lkw, pumpe, seriennummer, équipement, véhicule, camion, pompe, "
    "equipo, máquina, activo, vehículo, bomba, equipamento, veículo, macchina, impianto, "
    "veicolo, maszyna, оборудован*, машин*, агрегат*, 设备*, 設備*, 车辆*, 机器*, 설비*, 장비*",
    serial="serial, serialno, sn, s/n, esn, seriennummer, numéro de série, número de serie",
    position="position, pos, slot, side, wheel, axle, cylinder, socket, einbauort, seite, "
    "posición, posição, posizione, позиция, 位置*",
    component="component, subsystem, assembly, item, module, bauteil, baugruppe, "
    "komponente, composant, organe, pièce, componente, pieza, узел, деталь, 部件*, 部品*",
    meter="odometer, odo, meter, hourmeter, reading, counter, smu, smr, hobbs, tach, "
    "airframe, zähler*, kilometerstand, km stand, tacho*, compteur, horómetro, odómetro, "
    "contador, contatore, счетчик*, 里程表*",
    cumulative="cumulative, cum, cumul*, accumulated, so far, to date, running total, "
    "kumul*, acumul*, накоплен*, 累计*, 累積*, 누적*",
    life="ttf, tbf, life, lifetime, lifespan, tsi, tso, tsr, csi, cso, tow, on wing, to "
    "failure, between, since install*, since last, uptime, lebensdauer, standzeit, durée de "
    "vie, vida, 寿命*",
    install="install*, fitted, fitment, commission*, built, manufactur*, in service, on, "
    "in, start, einbau*, baujahr, inbetrieb*, pose, montage, mise en service, instala*, "
    "montaje, установ*, 安装*, 設置*",
    removal="remov*, replace*, retire*, off, out, end, ausbau*, dépose, démontage, retiro, "
    "desmontaje, снят*, 拆*",
    stop="down, downtime, outage, stop, stopped, stoppage, shutdown, trip, restart*, "
    "restor*, repair*, resumed, malfunction, stillstand*, störung*, ausfalldauer, arrêt, "
    "parada, paro, fermo, простой, простоя, 停机*",
    code="code, id, type, kind, cause, ata",
    duration="duration, dur, dauer, durée, duración, durata, duração",
    place="site, plant, location, station, line, stand, stage, cell, lane, bay, channel, rack, "
    "material, part, class, category, werk, standort, linie, planta",
    count="count, qty, quantity, freq*, event, case, unit, anzahl, stück*, menge, "
    "häufigkeit, effectif, nombre, nb, cantidad, unidade, frecuencia, quantidade, quantità, "
    "group size, aantal, antal, liczba, число, количество, кол во, 数*, 개수",
    failures="fail*, defective, reject, broken, death, return, returned, claim, crack*, n event, "
    "ausfall*, ausgefallen, defekt*, panne, défaill*, falla, fallo, fallida, avería, falha, "
    "guast*, отказ*, 故障*, 失效*, 고장*",
    suspensions="suspen*, censor*, withdraw*, unfailed, zensiert*, censur*, цензур*, 删失*, 截尾*",
    at_risk="at risk, risk, in service, on test, in use, operating, exposed, entering, "
    "population, fleet size, lot size, batch size, bestand, in betrieb, risiko, risque, en "
    "service, riesgo, en servicio, risco, rischio, риск*, 在役*, 风险*",
    inspected="inspected, tested, examined, checked, sample size, geprüft*, inspiziert, "
    "inspecté, contrôlé, inspeccionad*, ispezionat*, проверено, 检查数*",
    shipped="shipped, shipment, sold, sale, delivered, produced, volume, geliefert*, "
    "verkauft, expédié, vendu, livré, vendid*, enviad*, продано, 出货*, 出荷*",
    kind="type, disposition, finding, verdict, fate, kind, reason, event, action, activity, "
    "work, maintenance, result, outcome, art, typ, grund, ereignis, befund, motif, nature, "
    "tipo, motivo, evento, тип, вид, причина, 类型*",
    other="cost, cavity, sample no, sample id, department, dept, division, team, program, "
    "programme, project, contract, environment, climate, duty, application, service type, "
    "process, product, family, series, config, configuration, mod, option, generation, "
    "technology, lubricant, oil, fluid, fuel, coating, alloy, finish, oem, source, "
    "origin, factory, facility, field, well, mine, route, room, cell, chamber, rack, "
    "channel, lane, stand, stage, phase, level, tier, category, season, altitude, depth, "
    "height, thickness, mass, gauge, vibration, flow, strain, force, hardness, score, zip, "
    "postcode, price, usd, eur, gbp, spend, labor, labour, man, crew, technician, mechanic, "
    "inspector, tester, engineer, analyst, reported by, done by, checked by, prüfer, "
    "operator, owner, customer, user, name, priority, severity, order, wo, ticket, invoice, "
    "page, temp, temperature, celsius, kelvin, deg, humidity, volt, voltage, kv, amp, "
    "power, kw, load, stress, mpa, pressure, bar, psi, speed, rpm, torque, size, diameter, "
    "length, width, mm, kg, capacity, rating, site, plant, base, station, location, region, "
    "country, city, area, zone, line, bay, building, floor, depot, shop, shift, supplier, "
    "vendor, maker, make, brand, manufacturer, model, design, version, revision, rev, "
    "variant, material, colour, color, grade, class, group, fleet, batch, lot, rig, bench, "
    "specimen, sex, gender, treatment, note, comment, remark, description, turnaround, lead "
    "time, kosten*, preis, temperatur, werk, standort, linie, schicht, charge, lieferant, "
    "hersteller, auftrag*, bemerkung, coût, prix, fournisseur, coste, costo, precio, custo, "
    "temperatura, planta, lote, proveedor, orden, стоимость, цена, партия, 成本*, 费用*, 温度*, "
    "批次*, 备注*",
)
_SIZES = re.compile(r"\b(fleet|lot|batch|sample|group) size\b")
_PLURALS = ("anlagen", "maschinen", "gerate", "fahrzeuge", "bauteile")
_PERIODS = _patterns(
    days="day, tag, jour, día, giorno, день",
    weeks="week, woche, wochen, semaine, semana, settimana, неделя, 周",
    months="month, monat, monate, mois, mes, mese, mesi, maand, месяц, 月, 月份, 月数",
    quarters="quarter, quartal, trimestre",
    years="year, jahr, jahre, année, año, anno, anni, jaar, год, 年",
)

# The first that matches counts: "unscheduled overhaul" is a failure.
_EVENTS = _patterns(
    failed="unscheduled, unsched, unplanned, non scheduled, non routine, corrective, "
    "breakdown, emergency, failure, failed, fault, ungeplant*, unplanmäßig*, "
    "außerplanmäßig*, störung, kaputt, korrektiv*, non programmé, non programmée, non "
    "planifié, correctif, curatif, défaillant, no programado, no programada, correctivo, "
    "correctiva, avería, corretiva, correttiva, внепланов*, аварийн*, 非计划*",
    planned="scheduled, sched, planned, preventive, preventative, overhaul, time expired, "
    "life expired, life limit, hard time, geplant*, planmäßig*, vorbeugend*, präventiv*, "
    "wartung, überholung, programmé, programmée, planifié, préventif, programado, "
    "programada, preventivo, preventiva, планов*, 计划*, 预防*",
)
_WHOLE_EVENTS = _patterns(
    failed="cm, em, repair, reparatur",
    planned="pm, ppm",
    ended="end, ended, end of observation, end of test, retired, decommissioned, sold, ende, fin",
    installed="install, installed, installation, fitted, commissioned, commissioning, new, start, "
    "einbau, inbetriebnahme, pose, mise en service, instalación",
    reading="inspection, reading, meter reading, current, running, still running, in service, "
    "active, on wing, operating, operational, working, ok, no failure, läuft, in betrieb, "
    "en service, en servicio, "
    "funcionando, inspektion, inspección",
)
_REMOVALS = _patterns(
    no_fault_found="nff, ntf, no fault, no defect, no trouble, could not duplicate, ohne befund",
    moved="robbed, robbery, rob, cannibali*, swap, swapped, moved, transferred, umgebaut",
    scheduled="removed, retired, scrapped, sold, replaced, upgrade, modification, convenience, "
    "withdrawn, decommissioned, ausgebaut",
)
_DENIAL = re.compile(
    r"\b(no|not|non|nicht|kein\w*|pas|sin|sans|nao|не|finding|found|check|nff)\b|未"
)
_DENIED_PLAN = re.compile(r"\bnon? (?=program|planif|sched|routine)")


@lru_cache(4096)
def topics(header: str) -> frozenset[str]:
    """A "failure cost" is a cost, whatever else it mentions."""
    name = words(header)
    found = {topic for topic, pattern in _TOPICS.items() if pattern.search(name)}
    if name == "unit":
        return frozenset({"asset"})
    if "other" in found and not _SIZES.search(name):
        return frozenset(
            found & {"other", "kind", "place"} | ({"asset"} & found if "name" in name else set())
        )
    return frozenset(found - {"other"} - ({"asset"} if "kind" in found else set()))


def is_about(header: str, *wanted: str) -> bool:
    return not topics(header).isdisjoint(wanted)


def names_several(header: str) -> bool:
    """Under "Engine" stands a name, but under "Engines" a number of them."""
    name = words(header)
    is_plural = name.endswith("s") and len(name) > 3 and topics(name[:-1]) == topics(name)
    return (is_plural and is_about(name, "asset", "component")) or name in _PLURALS


def period_in(header: str) -> str | None:
    """The unit of a header such as "Month" or "Ausfall im Jahr"."""
    return next((unit for unit, name in _PERIODS.items() if name.search(words(header))), None)


def removal_named(key: str) -> Removal | None:
    """Why a unit that had not failed came off; None if the word does not say that it did."""
    found = next((name for name, pattern in _REMOVALS.items() if pattern.search(key)), None)
    return found or ("scheduled" if event_named(key) == "planned" else None)  # type: ignore[return-value]


def event_named(key: str) -> StatusMeaning | None:
    """For the words of work orders and removal reports, given as `status_key` gives them."""
    for meaning, pattern in _WHOLE_EVENTS.items():
        if pattern.fullmatch(key):
            return meaning  # type: ignore[return-value]
    if "?" in key or _DENIAL.search(_DENIED_PLAN.sub("", key)) or "inspect" in key:
        return None
    # "Planned repair after a failure" says both.
    if _EVENTS["planned"].match(key) and _EVENTS["failed"].search(key):
        return None
    return next((name for name, found in _EVENTS.items() if found.search(key)), None)  # type: ignore[misc]
