"""Binary decision diagrams on dd, held to a budget and open to interrupts."""
