SELECT gsql.run_command('INSERT INTO Road (FROM, TO, miles) VALUES ("elm", "yew", 1)');
