package judge

import "ivs/internal/lab/psap"

// These tests need the tester's hands or eyes.

func (t *trial) panel() {
	if t.anyCall() != nil {
		t.witness(t.say("Did the unit show or announce the dialling, the sending of the MSD, and the connection?",
			"Показало ли устройство набор номера, передачу МНД и соединение (индикатором или голосом)?"))
	}
}

func (t *trial) testMode() {
	t.hangUp()
	if !t.prepare(t.say("Make this answering point the unit's test number.", "Задайте этот центр как тестовый номер устройства.")) {
		return
	}
	from, asked := t.now(), psap.Event{At: t.station.Now()}
	t.prompt(t.say("Enter Test mode, and follow the unit's questions.", "Войдите в режим тестирования и следуйте указаниям устройства."))
	e, _, ok := t.await(from, t.say("No MSD came", "МНД не поступил"), is(psap.KindMSD))
	if arrival, at, came := t.find(from, t.station.Now(), is(psap.KindCall)); came {
		t.last = &call{Event: arrival, at: at}
	}
	if ok && t.checkArrival(e, asked) {
		t.check(e.Message.Test, e.At, t.say("Test flag: %t; expected: true", "Признак тестового вызова: %t; ожидается: true", e.Message.Test))
		t.checkVIN(e)
	}
}

func (t *trial) garage() {
	from, _ := t.hangUp()
	if t.prepare(t.say("Put the unit into Garage mode, and cause an automatic trigger.", "Переведите устройство в режим «Автосервис» и вызовите автоматическое срабатывание.")) {
		t.expectNoCall(from)
		t.prompt(t.say("Leave Garage mode.", "Выйдите из режима «Автосервис»."))
	}
}

func (t *trial) selfTest() {
	t.hangUp()
	if t.witness(t.say("Disconnect the microphone or the GNSS antenna, and switch the ignition off and on. Does the unit show a fault?",
		"Отключите микрофон или антенну ГНСС, выключите и включите зажигание. Показывает ли устройство неисправность?")) {
		t.witness(t.say("Connect it again, and switch the ignition off and on. Is the fault gone?",
			"Подключите снова, выключите и включите зажигание. Исчезла ли неисправность?"))
	}
}

func (t *trial) battery() {
	t.hangUp()
	if !t.prepare(t.say("Disconnect the unit's external power.", "Отключите внешнее питание устройства.")) {
		return
	}
	if c := t.newCall(t.easiestKind()); c != nil {
		t.expectMSD(c)
	}
	t.prompt(t.say("Connect the external power again.", "Подключите внешнее питание."))
}

func (t *trial) registration() {
	t.witness(t.say("This needs a network simulator. Does it show the unit registering for a call, and leaving the network as it is set to?",
		"Нужен имитатор сети. Показывает ли он, что устройство регистрируется для вызова и покидает сеть согласно настройке?"))
}
